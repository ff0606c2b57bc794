// A view's numbers: rows along its axis, columns along its series.

const NEGLIGIBLE = 1e-9;
const QUANTILES = new Map([
  ["5th percentile", 0.05],
  ["25th percentile", 0.25],
  ["Median", 0.5],
  ["75th percentile", 0.75],
  ["95th percentile", 0.95],
]);
const MOST_CELLS = 5e6;

// The same rule as labmod/store/deviations.py.
function percentChange(level, baseline, whole) {
  const fromZero = Math.abs(baseline) <= NEGLIGIBLE * Math.abs(whole);
  const crosses = Math.sign(whole) * Math.sign(baseline) < 0 && Math.abs(whole) > NEGLIGIBLE * Math.abs(baseline);
  return fromZero || crosses || baseline === 0 ? NaN : (100 * (level - baseline)) / baseline;
}

// Reads a variable for some runs. `at(run, offset)` gives {value, change, baseline}; `strides` make the offsets.
async function measured(view, by, runs) {
  const variable = VARIABLES.get(view.variable);
  const needed = unique(runs.flatMap((run) => [run.index, run.baseline, run.whole]))
    .filter((index) => index >= 0)
    .sort((a, b) => a - b);
  const narrowed = variable.dims.slice(1).filter((dimension) => filterOn(view, dimension));
  const positions = Object.assign(
    Object.create(null),
    Object.fromEntries(narrowed.map((name) => [name, positionsOf(view, name)])),
    { scenario: needed },
  );
  if (Object.values(positions).some((chosen) => !chosen.length)) throw new Error("Nothing meets all of these filters.");
  const query = { variable: variable.name, by: [...by].sort(), positions };
  const strides = stridesOf(answerKeys(query), (key) => labelsIn(query, key).length);
  if (strides.size > MOST_CELLS)
    throw new Error(`That is ${count(strides.size)} numbers, too many to draw. Filter them, or use a grouping.`);
  const numbers = await levels(query);
  const starts = new Map(needed.map((index, place) => [index, place * strides.of("scenario")]));
  const at = (run, offset) => {
    const [level, baseline, whole] = [run.index, run.baseline, run.whole].map(
      (index) => numbers[starts.get(index) + offset] ?? NaN,
    );
    if (view.measure === "level") return { value: level, change: NaN, baseline: NaN };
    // The solver's rounding must not be magnified into a result.
    const moved = Math.abs(level - baseline) <= NEGLIGIBLE * Math.abs(baseline) ? baseline : level;
    const change = moved - baseline;
    return { value: view.measure === "change" ? change : percentChange(moved, baseline, whole), change, baseline };
  };
  return { at, strides, labels: (key) => labelsIn(query, key), involved: needed.map((index) => RUNS[index]) };
}

function runsIn(view) {
  const kept = new Set(positionsOf(view, "scenario"));
  const runs = runChoices(view)
    .filter((run) => kept.has(run.index))
    .sort((a, b) => a.index - b.index);
  if (!runs.length) throw new Error("A baseline has no deviation. Choose a scenario, or show levels.");
  return view.chart === "shares" ? [...sharesOf(runs[0]), runs[0]] : runs;
}

async function gridOf(view) {
  const runs = runsIn(view);
  const series = view.chart === "fan" || view.chart === "shares" ? "scenario" : view.series;
  const data = await measured(
    view,
    [view.axis, series].filter((key) => key && isOwn(key)),
    runs,
  );
  const along = (key) => {
    if (key === "scenario") return runs.map((run) => ({ name: run.name, run, offset: 0 }));
    return key
      ? data.labels(key).map((name, place) => ({ name, offset: place * data.strides.of(key) }))
      : [{ name: "", offset: 0 }];
  };
  const columns = along(series);
  const rows = along(view.axis).map((row) => ({
    ...row,
    cells: columns.map((column) => data.at(row.run ?? column.run ?? runs[0], row.offset + column.offset)),
  }));
  const read = rows.flatMap((row) => row.cells);
  const negative = read.filter((cell) => view.measure === "percent" && cell.baseline < 0);
  let grid = { rows, columns, notes: [unsolvedNote(data.involved)] };
  grid = view.chart === "fan" ? fanned(grid, view, data) : withoutAbsent(grid, view);
  if (view.chart === "shares") {
    for (const column of grid.columns)
      column.name = isShare(column.run) ? column.name.replace(`${runs.at(-1).name}: `, "") : "Total";
  }
  const cells = grid.rows.flatMap((row) => row.cells);
  const undefinedCells = cells.filter((cell) => Number.isNaN(cell.value) && !Number.isNaN(cell.change));
  if (undefinedCells.length) {
    grid.notes.push(
      `${count(undefinedCells.length)} of ${count(cells.length)} per-cent changes are undefined, being from zero or across a change of sign. “Change” shows them.`,
    );
  }
  if (negative.length) grid.notes.push("Where the baseline is negative, a positive per cent means further below zero.");
  const needsChange =
    undefinedCells.filter((cell) => cell.change).length > cells.length / 4 || negative.length > read.length / 4;
  return {
    ...grid,
    needsChange,
    format: formatter(
      view.measure,
      cells.map((cell) => cell.value),
    ),
  };
}

function withoutAbsent(grid, view) {
  const present = (cell) => !Number.isNaN(cell.value) || !Number.isNaN(cell.change);
  const kept = grid.columns.map((_, at) => view.chart === "pyramid" || grid.rows.some((row) => present(row.cells[at])));
  const keep = (items) => items.filter((_, at) => kept[at]);
  const rows = grid.rows.filter((row) => row.cells.some(present)).map((row) => ({ ...row, cells: keep(row.cells) }));
  return { ...grid, rows, columns: keep(grid.columns) };
}

// Linear between order statistics, as in numpy. One undefined value leaves the quantile undefined.
function quantiles(values) {
  const sorted = Float64Array.from(values).sort();
  return [...QUANTILES.values()].map((share) => {
    const place = share * (sorted.length - 1);
    const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    return Number.isNaN(sorted.at(-1)) ? NaN : low + (high - low) * (place - Math.floor(place));
  });
}

function fanned(grid, view, data) {
  const counts = grid.columns.map(({ run }) => (view.measure === "level" ? isSolved(run) : isComparable(run)));
  const baselines = unique(grid.columns.map(({ run }) => run.baseline));
  const baseline = view.measure === "level" && baselines.length === 1 && RUNS[baselines[0]];
  const rows = grid.rows.map((row) => {
    const cells = row.cells.filter((_, at) => counts[at]);
    const changes = quantiles(cells.map((cell) => cell.change));
    const spread = quantiles(cells.map((cell) => cell.value)).map((value, at) => ({ value, change: changes[at] }));
    return { ...row, cells: baseline ? [...spread, data.at(baseline, row.offset)] : spread };
  });
  const columns = [...QUANTILES.keys(), ...(baseline ? ["Baseline"] : [])].map((name) => ({ name }));
  const notes = [`The range over ${count(counts.filter(Boolean).length)} solved scenarios.`, ...grid.notes];
  return {
    rows: rows.filter((row) => row.cells.some((cell) => !Number.isNaN(cell.value) || !Number.isNaN(cell.change))),
    columns,
    notes,
  };
}

function measureTitle(view) {
  const units = unitsOf(VARIABLES.get(view.variable));
  if (view.measure === "percent") return "Per cent against the baseline";
  if (view.measure === "level") return units ? `Level, ${units}` : "Level";
  return `Change from the baseline${units ? `, ${units === "percent" ? "percentage points" : units}` : ""}`;
}

function captions(view, grid) {
  const variable = VARIABLES.get(view.variable);
  const by = [view.axis, view.series].filter((key) => key && isOwn(key)).map((key) => keyTitle(key).toLowerCase());
  if (view.chart === "shares") by.push("shock");
  const filters = [...view.where].map(([key, labels]) => `${keyTitle(key)}: ${listed(labels)}`);
  const merged = variable.dims.filter(
    (name) => isOwn(name) && !isShown(view, name) && positionsOf(view, name).length > 1,
  );
  const grouped = [view.axis, view.series].some((key) => key && sizeOf(key) < sizeOf(dimensionOf(key)));
  const across = [merged.length && `over ${listed(merged.map(spoken), 6)}`, grouped && "within each group"].filter(
    Boolean,
  );
  const how = variable.weights ? `Averaged, with ${spoken(variable.weights)} as weights,` : "Summed";
  return {
    title: isolated(variable.description) + (by.length ? `, by ${by.join(" and ")}` : ""),
    subtitle: [measureTitle(view), ...filters].join(" · "),
    notes: [
      ...grid.notes,
      across.length && variable.rule && `${how} ${across.join(", and ")}.`,
      CATALOGUE.notice,
      ...CATALOGUE.warnings,
    ].filter(Boolean),
  };
}
