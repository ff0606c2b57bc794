// A view's numbers: rows along its axis, columns along its series.
// Each row and column has a `name` for people, and `fields`, the [heading, value] pairs of a download.

const NEGLIGIBLE = 1e-9;
const MOST_CELLS = 5e6;

// The same rule as labmod/results/deviations.py.
function percentChange(level, baseline, whole) {
  const fromZero = Math.abs(baseline) <= NEGLIGIBLE * Math.abs(whole);
  const crosses = Math.sign(whole) * Math.sign(baseline) < 0 && Math.abs(whole) > NEGLIGIBLE * Math.abs(baseline);
  return fromZero || crosses || baseline === 0 ? NaN : (100 * (level - baseline)) / baseline;
}

// Reads a variable for some runs. `at(run, offset)` gives {value, change, baseline}; `strides` make the offsets.
async function measured(view, by, runs) {
  const variable = VARIABLES.get(view.variable);
  const needed = unique(runs.flatMap((run) => [run.index, partnerOf(view, run), run.whole]))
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
  const starts = new Float64Array(RUNS.length);
  needed.forEach((index, place) => (starts[index] = place * strides.of("scenario")));
  const read = (index, offset) => (index < 0 ? NaN : numbers[starts[index] + offset]);
  const at = (run, offset) => {
    const level = read(run.index, offset);
    const baseline = read(partnerOf(view, run), offset);
    if (view.measure === "level") return { value: level, change: NaN, baseline };
    // The solver's rounding must not be magnified into a result. Beside zero, only its own size tells it.
    const moved = Math.abs(level - baseline) <= NEGLIGIBLE * (Math.abs(baseline) || 0.01) ? baseline : level;
    const change = moved - baseline;
    const whole = variable.mayChangeSign ? baseline : read(run.whole, offset);
    return { value: view.measure === "change" ? change : percentChange(moved, baseline, whole), change, baseline };
  };
  return { at, strides, labels: (key) => labelsIn(query, key) };
}

function runsIn(view) {
  const kept = new Set(positionsOf(view, "scenario"));
  const runs = runChoices(view).filter((run) => kept.has(run.index));
  if (!runs.length) {
    const yardstick = view.against === undefined ? "A baseline" : againstTitle(view);
    throw new Error(`${yardstick} has no deviation. Choose a scenario, or show levels.`);
  }
  if (kindOf(view) === "shares") return [...sharesOf(runs[0]), runs[0]];
  const drawsBaselines =
    view.measure === "level" && ["lines", "bars"].includes(view.chart) && isShown(view, "scenario");
  const partners = drawsBaselines ? runs.map((run) => RUNS[partnerOf(view, run)]).filter(Boolean) : [];
  return unique([...runs, ...partners]).sort((a, b) => a.index - b.index);
}

function runFields(run) {
  return [
    ["scenario", run.name],
    ...(HAS_DRAWS && POLICIES.length > 1 ? [[POLICY, run.policy?.name ?? ""]] : []),
    ...INPUTS.map((input) => [input.name, input.values[run.index] ?? NaN]),
  ];
}

// The rows or columns along a key.
function itemsAlong(key, data, runs) {
  if (key === "scenario") return runs.map((run) => ({ name: runTitle(run), run, offset: 0, fields: runFields(run) }));
  if (!key) return [{ name: "", offset: 0, fields: [] }];
  return data.labels(key).map((code, place) => ({
    key,
    code,
    name: nameOf(key, code),
    offset: place * data.strides.of(key),
    fields: [[key, code], ...(KEYS.get(key).names.size ? [[`${key}_name`, nameOf(key, code)]] : [])],
  }));
}

function plainGrid(view, data, runs, axis = view.axis, series = view.series) {
  const columns = itemsAlong(series, data, runs);
  const rows = itemsAlong(axis, data, runs).map((row) => ({
    ...row,
    cells: columns.map((column) => data.at(row.run ?? column.run ?? runs[0], row.offset + column.offset)),
  }));
  const isOneRun = axis !== "scenario" && series !== "scenario";
  const hasBaseline =
    view.measure === "level" &&
    isOneRun &&
    partnerOf(view, runs[0]) !== runs[0].index &&
    rows.some((row) => row.cells.some((cell) => !Number.isNaN(cell.baseline)));
  return { rows, columns, hasBaseline };
}

function sharesGrid(view, data, runs) {
  const grid = plainGrid(view, data, runs, view.axis, "scenario");
  const columns = grid.columns.map(({ run }) => {
    const name = isShare(run) ? run.name.replace(`${runs.at(-1).name}: `, "") : "Total";
    return { run, name, fields: [["shock", name]], isMinor: isShare(run) };
  });
  return { ...grid, columns };
}

const isPresent = (cell) => !Number.isNaN(cell.value) || !Number.isNaN(cell.change);

// A table keeps a row for each run with no solution, to say why.
function withoutAbsent(grid, view) {
  const keepsColumns = view.chart === "pyramid" || poolsDraws(view);
  const kept = grid.columns.map((_, at) => keepsColumns || grid.rows.some((row) => isPresent(row.cells[at])));
  const keep = (items) => items.filter((_, at) => kept[at]);
  const rows = grid.rows
    .filter((row) => row.cells.some(isPresent) || (view.chart === "table" && row.run && problemOf(view, row.run)))
    .map((row) => ({ ...row, cells: keep(row.cells) }));
  return { ...grid, rows, columns: keep(grid.columns) };
}

// Counts what makes per cents a poor measure, in every cell that is read through it.
function watched(data) {
  const tally = { read: 0, moving: 0, defined: 0, lost: 0, negative: 0 };
  const at = (run, offset) => {
    const cell = data.at(run, offset);
    if (!isPresent(cell)) return cell;
    const isUndefined = Number.isNaN(cell.value);
    tally.read++;
    if (cell.change || cell.value) tally.moving++;
    if (!isUndefined) tally.defined++;
    if (isUndefined && cell.change) tally.lost++;
    if (cell.baseline < 0) tally.negative++;
    return cell;
  };
  return { ...data, at, tally };
}

// What to say in place of a chart that would be empty.
function verdictOn(view, { read, moving, defined }) {
  if (!read) return "There are no numbers for this selection.";
  if (!moving) return view.measure === "level" ? "Zero throughout." : `No change from ${againstTitle(view)}.`;
  return defined
    ? ""
    : "No per cent is defined here: each starts from zero, or changes sign. “Change” shows the result.";
}

async function gridOf(view) {
  const runs = runsIn(view);
  const by = [view.axis, view.series].filter((key) => key && isOwn(key));
  const data = watched(await measured(view, by, runs));
  const build = { fan: fanGrid, drivers: driversGrid, inputs: drawsGrid, shares: sharesGrid }[kindOf(view)];
  const built = withoutAbsent((build ?? plainGrid)(view, data, runs), view);
  const { read, moving, defined, lost, negative } = data.tally;
  const isPercent = view.measure === "percent";
  const values = built.rows.flatMap((row) => row.cells.map((cell) => cell.value));
  const grid = arranged(view, { format: formatter(view.measure, values), notes: [], ...built, runs });
  const showsBaseline = grid.hasBaseline && grid.rows.some((row) => row.cells.some((cell) => cell.baseline));
  return {
    ...grid,
    verdict: (showsBaseline ? "" : verdictOn(view, data.tally)) || grid.verdict,
    // A range has a gap wherever one draw's per cent is undefined.
    needsChange:
      isPercent && read > 0 && (!defined || lost > (poolsDraws(view) ? 0 : moving / 4) || negative > read / 4),
    notes: [
      ...grid.notes,
      ...failureNotes(view, runs),
      ...comparisonNotes(view, runs),
      defined > 0 &&
        defined < read &&
        `${count(read - defined)} of ${count(read)} per-cent changes are undefined, being from zero or across a change of sign. “Change” shows them.`,
      isPercent && negative && "Where the baseline is negative, a positive per cent means further below zero.",
    ].filter(Boolean),
  };
}
