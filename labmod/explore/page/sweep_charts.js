// The charts of a sweep: ranges, drivers, and the result against each input.

const MOST_PANELS = 12;
const MOST_POINTS = 1500;
const BANDS = [
  { low: 0, high: 4, name: "5th to 95th percentile" },
  { low: 1, high: 3, name: "25th to 75th" },
];

const isOverYears = (view, grid) => view.axis === "year" && grid.rows.length > 1;

function sidewaysLayout(view, rows, values, width, pitch) {
  const { yaxis, height } = rowLayout(rows, width, pitch);
  return { yaxis, height: height + 40, xaxis: valueAxis(view, values, valueTicks(width)) };
}

function fanChart(view, grid, width) {
  const groups = grid.groups.slice(0, FEW);
  const names = legendNames(
    groups.map(({ policy }) => policy),
    width,
  );
  const isAlone = groups.length === 1;
  // With several policies the legend names them, and a note explains the shading.
  const fans = groups.map(({ policy, counted }, place) => ({
    policy,
    color: colour(policy.place),
    name: isAlone && counted.length > 1 ? "Median" : names[place],
    bands:
      counted.length > 1
        ? BANDS.map((band, at) => ({ ...band, fill: tinted(colour(policy.place), THEME.bands[at]) }))
        : [],
    namesBands: isAlone,
  }));
  const { data, layout, note } = (isOverYears(view, grid) ? fanOverYears : fanSideways)(view, grid, width, fans);
  const notes = [
    !isAlone && "Each policy has its median, its 25th to 75th percentile (darker), and its 5th to 95th (lighter).",
    groups.length < grid.groups.length && `The first ${groups.length} of ${count(grid.groups.length)} policies.`,
    note,
  ];
  return { data, layout: { ...layout, showlegend: true }, note: notes.filter(Boolean).join(" ") };
}

// The first column of a policy's percentiles; with no policy, the baseline's column, or -1.
const columnOf = (grid, part, policy) => grid.columns.findIndex((each) => each.part === part && each.policy === policy);

function fanOverYears(view, grid, width, fans) {
  const { rows } = grid;
  const parts = grid.parts.slice(0, MOST_PANELS);
  const frame = panels(parts.length, width);
  const line = (column, more) => ({
    x: yearsOf(rows),
    y: valuesOf(rows, column),
    mode: "lines",
    ...hover(grid, rows, column),
    ...more,
  });
  const band = (first, { low, high, name, fill }, showlegend) => {
    // One closed outline for each stretch of years in which the band is defined.
    const stretches = [[]];
    for (const row of rows) Number.isNaN(row.cells[first].value) ? stretches.push([]) : stretches.at(-1).push(row);
    const outline = (read) =>
      stretches.flatMap((some) => [...read(some, first + low), ...read(some, first + high).reverse(), null]);
    return [
      {
        x: outline(yearsOf),
        y: outline(valuesOf),
        name,
        showlegend,
        mode: "none",
        fill: "toself",
        fillcolor: fill,
        hoverinfo: "skip",
      },
      ...[low, high].map((edge) => line(first + edge, { line: { width: 0, color: fill }, showlegend: false })),
    ];
  };
  const data = parts.flatMap((part, place) => {
    const [firsts, baseline] = [fans.map(({ policy }) => columnOf(grid, part, policy)), columnOf(grid, part)];
    const traces = [
      ...fans.flatMap((fan, at) => fan.bands.flatMap((each) => band(firsts[at], each, fan.namesBands))),
      ...fans.map(({ name, color, policy }, at) =>
        line(firsts[at] + MEDIAN, { name, line: { color, dash: dash(policy.place), width: 2.5 } }),
      ),
      ...(baseline < 0 ? [] : [line(baseline, { name: grid.columns[baseline].statistic, line: BASELINE_LINE })]),
    ];
    return traces.map((trace) => ({ ...trace, ...frame.on(place), ...(place && { showlegend: false }) }));
  });
  const axes = parts.map((_, place) =>
    frame.axes(place, yearAxis(rows, frame.width), valueAxis(view, allValues(rows))),
  );
  return {
    data,
    layout: Object.assign(
      { height: frame.height, annotations: view.series ? frame.headings(namesOf(parts)) : [] },
      ...axes,
    ),
    note:
      parts.length < grid.parts.length &&
      `The first ${parts.length} of ${count(grid.parts.length)}. The table holds them all.`,
  };
}

// A lane for each row and part, which the policies share. Each percentile is a point that answers the pointer.
function fanSideways(view, grid, width, fans) {
  const lanes = grid.rows
    .flatMap((row) =>
      grid.parts.map((part) => ({ row, part, name: [row.name, part.name].filter(Boolean).join(" · ") })),
    )
    .slice(0, MOST_BARS);
  const thickness = 0.8 / fans.length;
  const placesAt = (shift) => indices(lanes.length).map((lane) => lane + shift);
  const figuresOf = (policy, step) =>
    lanes.map(({ row, part }) => row.cells[columnOf(grid, part, policy) + step].value);
  const points = (policy, step, shift, more) => ({
    mode: "markers",
    x: figuresOf(policy, step),
    y: placesAt(shift),
    hoverinfo: "text",
    hovertext: lanes.map(({ row, part }) => hover(grid, [row], columnOf(grid, part, policy) + step).hovertext[0]),
    ...more,
  });
  const data = fans.flatMap(({ policy, color, name, bands, namesBands }, at) => {
    const shift = (at + 0.5) * thickness - 0.4;
    const bar = ({ low, high, name, fill }) => {
      const base = figuresOf(policy, low);
      const x = figuresOf(policy, high).map((value, lane) => value - base[lane]);
      const look = { width: 0.9 * thickness, marker: { color: fill }, showlegend: namesBands, hoverinfo: "skip" };
      return { type: "bar", orientation: "h", y: placesAt(shift), base, x, name, ...look };
    };
    const tick = { marker: { symbol: "line-ns", size: 7, color, line: { color, width: 1 } }, showlegend: false };
    return [
      ...bands.map(bar),
      ...bands.flatMap(({ low, high }) => [low, high].map((step) => points(policy, step, shift, tick))),
      points(policy, MEDIAN, shift, { name, marker: { color, symbol: "diamond", size: 10 } }),
    ];
  });
  const baseline = grid.columns.find((column) => !column.policy);
  if (baseline)
    data.push(
      points(undefined, 0, 0, { name: baseline.statistic, marker: { color: THEME.ink, symbol: "x", size: 9 } }),
    );
  const layout = sidewaysLayout(view, lanes, allValues(grid.rows), width, Math.max(24, 14 * fans.length + 8));
  return { data, layout: { ...layout, barmode: "overlay", hoverdistance: 60 } };
}

function driversChart(view, grid, width) {
  const isShareOf = (_, at) => grid.columns[at].statistic === "share";
  const columns = grid.columns.filter(isShareOf).map(({ policy }) => ({ policy, name: policy.name }));
  const rows = grid.rows.map((row) => ({ ...row, cells: row.cells.filter(isShareOf) }));
  const { data, layout } = barChart(view, { ...grid, rows, columns }, width);
  const xaxis = {
    ...layout.xaxis,
    tickformat: ".0%",
    ticksuffix: "",
    title: { text: "Share of the variance", standoff: 6 },
  };
  return { data, layout: { ...layout, xaxis, height: layout.height + 20 } };
}

function inputsChart(view, grid, width) {
  const rowOf = new Map(grid.rows.map((row) => [row.run, row]));
  const groups = byPolicy([...rowOf.keys()]).filter(({ runs }) => inputsOf(runs).length);
  const every = inputsOf([...rowOf.keys()]);
  if (!every.length) throw new Error("Only a sweep's draws have inputs. Choose a policy that has draws.");
  const inputs = every.slice(0, 2 * MOST_PANELS);
  const frame = panels(inputs.length, width);
  const most = Math.ceil((MOST_POINTS * Math.min(1, 4 / inputs.length)) / groups.length);
  const names = legendNames(
    groups.map(({ policy }) => policy),
    width,
  );
  const data = groups.flatMap(({ policy, runs }, at) => {
    const rows = sampleOf(runs, most).map((run) => rowOf.get(run));
    const own = inputs.filter((input) => inputsOf(runs).includes(input));
    const marker = {
      color: colour(policy.place),
      symbol: policy.place % 5,
      size: rows.length > 200 ? 4 : 7,
      opacity: 0.7,
    };
    const shared = { mode: "markers", name: names[at], marker, y: valuesOf(rows, 0), ...hover(grid, rows, 0) };
    return own.map((input) => ({
      ...shared,
      x: rows.map(({ run }) => input.values[run.index]),
      showlegend: input === own[0],
      ...frame.on(inputs.indexOf(input)),
    }));
  });
  const across = ({ units }) => ({
    automargin: true,
    fixedrange: true,
    showgrid: false,
    zeroline: false,
    showline: true,
    linecolor: THEME.faint,
    ticks: "outside",
    tickcolor: THEME.faint,
    ticksuffix: units === "percent" ? "%" : "",
  });
  const down = valueAxis(view, allValues(grid.rows), { rangemode: "normal" });
  const titles = inputs.map(
    (input) => input.title + (["", "percent"].includes(input.units) ? "" : `, ${unitsOf(input)}`),
  );
  const annotations = frame.headings(titles);
  return {
    data,
    layout: Object.assign(
      {
        height: frame.height,
        showlegend: groups.length > 1,
        annotations,
        margin: { l: 8, r: 20, t: 28, b: 8 },
        legend: { y: 1 + 26 / frame.height },
      },
      ...inputs.map((input, place) => frame.axes(place, across(input), down)),
    ),
    note: [
      "Each panel has one input across. Each point is a draw, in which the other inputs vary too.",
      groups.some(({ runs }) => runs.length > most) &&
        `At most ${count(most)} of each policy's are drawn; the download holds them all.`,
      inputs.length < every.length && `The first ${inputs.length} of ${every.length} inputs.`,
    ]
      .filter(Boolean)
      .join(" "),
  };
}
