// Plotly figures. Each builder takes (view, grid, width) and gives {data, layout, note}.

const MOST_LINES = 300;

function lineChart(view, grid, width) {
  const { rows, columns } = grid;
  const line = (column, style, more, part = "value") => ({
    x: yearsOf(rows),
    y: valuesOf(rows, column, part),
    mode: rows.length > 1 ? "lines" : "markers",
    line: style,
    ...hover(grid, rows, column, part),
    ...more,
  });
  const isRuns = view.series === "scenario";
  const { traces, note } = (isRuns && HAS_DRAWS && columns.length > FEW ? drawLines : namedLines)(
    view,
    grid,
    width,
    line,
  );
  const year = markedYear(view);
  const mark = { type: "line", x0: year, x1: year, yref: "paper", y0: 0, y1: 1, line: { color: THEME.faint } };
  return {
    data: traces,
    note,
    layout: {
      xaxis: yearAxis(rows, width),
      yaxis: valueAxis(view, allValues(rows)),
      showlegend: Boolean(view.series) || grid.hasBaseline,
      shapes: year ? [mark] : [],
    },
  };
}

const BASELINE_LINE = { color: THEME.muted, dash: "dot", width: 2 };

function namedLines(view, grid, width, line) {
  const { rows, columns } = grid;
  const isYardstick = (column) => columns[column].run && isBaseline(columns[column].run);
  const size = (column) => largest([rows.at(-1).cells[column].value]);
  const bySize = indices(columns.length)
    .filter((column) => !isYardstick(column))
    .sort((a, b) => size(b) - size(a));
  const coloured = bySize.slice(0, bySize.length > FEW ? 6 : FEW).sort((a, b) => a - b);
  const others = bySize.slice(coloured.length, MOST_LINES);
  const names = legendNames(columns, width);
  const style = (column) => {
    const place = placeOf(columns[column], coloured.indexOf(column));
    // Beside their baselines, dots must mean only that.
    return { color: colour(place), dash: grid.hasBaseline ? "solid" : dash(place), width: 2.5 };
  };
  const named = indices(columns.length).filter((column) => isYardstick(column) || coloured.includes(column));
  const baselines = (grid.hasBaseline ? coloured : []).map((column) =>
    line(
      column,
      { ...BASELINE_LINE, ...(view.series && { color: style(column).color }) },
      { name: yardstickName(view), showlegend: !view.series },
      "baseline",
    ),
  );
  const rest = others.length < bySize.length - coloured.length ? "the next" : "the other";
  return {
    traces: [
      ...others.map((column) => line(column, { color: THEME.faint, width: 1 }, { showlegend: false })),
      ...named.map((column) =>
        line(column, isYardstick(column) ? BASELINE_LINE : style(column), {
          name: names[column] || escaped(grid.runs[0].name),
        }),
      ),
      ...baselines,
    ],
    note: [
      grid.hasBaseline && view.series && `The dotted lines are ${againstTitle(view)}.`,
      others.length &&
        `The ${coloured.length} largest in ${rows.at(-1).name} are in colour, and ${rest} ${others.length} in grey.`,
    ]
      .filter(Boolean)
      .join(" "),
  };
}

// Evenly spread, so that every policy and every corner of a grid has its part.
const sampleOf = (items, most) =>
  items.length <= most ? items : indices(most).map((at) => items[Math.floor((at * items.length) / most)]);

// A thin line for each draw, in its policy's colour.
function drawLines(view, { columns }, width, line) {
  const inLegend = new Set();
  const drawn = sampleOf(indices(columns.length), MOST_LINES);
  const traces = drawn.map((column) => {
    const { run } = columns[column];
    const name = run.policy?.name ?? "Baseline";
    const showlegend = !inLegend.has(name);
    inLegend.add(name);
    return line(
      column,
      { color: tinted(runColour(run), 0.6), width: 1, dash: run.policy ? "solid" : "dot" },
      { name: escaped(name), showlegend },
    );
  });
  return {
    traces,
    note: drawn.length < columns.length && `${drawn.length} of the ${count(columns.length)} runs are drawn.`,
  };
}

// An outline of the baseline's bars, to lay over the scenario's.
function baselineBars(view, grid, column, more) {
  return {
    type: "bar",
    orientation: "h",
    y: indices(grid.rows.length),
    x: valuesOf(grid.rows, column, "baseline"),
    name: yardstickName(view),
    showlegend: column === 0,
    marker: { color: "rgba(0,0,0,0)", line: { color: THEME.ink, width: 1.5 } },
    hoverinfo: "skip",
    ...more,
  };
}

function barHover(grid, column) {
  const { hovertext } = hover(grid, grid.rows, column);
  const beside = (row) => `<br>${escaped(grid.yardstick)}: ${grid.format(row.cells[column].baseline)}`;
  return {
    hoverinfo: "text",
    hovertext: hovertext.map((text, at) => text + (grid.hasBaseline ? beside(grid.rows[at]) : "")),
  };
}

function barChart(view, grid, width) {
  const { rows, columns } = grid;
  if (columns.length > FEW + 1)
    throw new Error(
      `Bars can tell ${FEW} series apart, and this has ${count(columns.length)}. Filter them, or use the heat map.`,
    );
  const several = columns.length > 1;
  const names = legendNames(columns, width);
  const fill = (column, place) => {
    if (column.policy) return colour(column.policy.place);
    if (column.run && isBaseline(column.run)) return THEME.faint;
    if (several || column.run) return colour(placeOf(column, place));
    if (view.axis === "scenario") return rows.map(({ run }) => (run.policy ? runColour(run) : THEME.faint));
    if (grid.hasBaseline) return runColour(grid.runs[0]);
    return valuesOf(rows, place).map((value) => (value < 0 ? THEME.loss : THEME.gain));
  };
  const data = columns.map((column, place) => ({
    type: "bar",
    orientation: "h",
    offsetgroup: String(place),
    y: indices(rows.length),
    x: valuesOf(rows, place).map((value) => value || 0),
    name: names[place] || escaped(grid.runs[0].name),
    marker: { color: fill(column, place) },
    text: rows.map(({ cells }) => grid.format(cells[place].value, cells[place].change)),
    textposition: "outside",
    constraintext: "none",
    cliponaxis: false,
    textfont: { size: 12 },
    ...barHover(grid, place),
  }));
  // Each figure stands beyond both bars, clear of the outline.
  const ends = (grid.hasBaseline ? data : []).map(({ marker, hovertext, ...bar }, place) => ({
    ...bar,
    x: bar.x.map((value, at) =>
      (rows[at].cells[place].baseline - value) * (value || 1) > 0 ? rows[at].cells[place].baseline : value,
    ),
    marker: { color: "rgba(0,0,0,0)", line: { width: 0 } },
    showlegend: false,
    hoverinfo: "skip",
  }));
  const outlines = ends.map(({ offsetgroup }, place) => baselineBars(view, grid, place, { offsetgroup }));
  const { labelWidth, ...layout } = rowLayout(rows, width, several ? 15 * columns.length + 10 : 24);
  const traces = [...data.map((bar) => (ends.length ? { ...bar, textposition: "none" } : bar)), ...outlines, ...ends];
  const range = rangeWithText(traces, width - labelWidth - 40);
  return {
    data: traces,
    layout: {
      ...layout,
      xaxis: valueAxis(view, allValues(rows), { range, ...valueTicks(width) }),
      showlegend: several || grid.hasBaseline,
      bargap: 0.25,
    },
  };
}

// A range that leaves room, on each side, for the figures at the ends of the bars.
function rangeWithText(traces, pixels) {
  const bars = traces.flatMap((trace) =>
    trace.x.map((value, at) => ({ value: value || 0, room: (trace.text?.[at].length ?? 0) * LETTER_WIDTH + 6 })),
  );
  const [left, right] = [bars.filter((bar) => bar.value < 0), bars.filter((bar) => bar.value >= 0)];
  const [low, high] = [left, right].map((side) => largest(side.map((bar) => bar.value)));
  if (!(low + high)) return [-1, 1];
  const rooms = [left, right].map((side) => largest(side.map((bar) => bar.room)));
  const perPixel = (low + high) / Math.max(40, pixels - rooms[0] - rooms[1]);
  const reach = (side) => largest(side.map((bar) => Math.abs(bar.value) + bar.room * perPixel));
  return [-reach(left), reach(right)];
}

function heatMap(view, grid, width) {
  const { rows, columns } = grid;
  const [down, across] = [fitted(namesOf(rows), labelRoom(width)), fitted(namesOf(columns), 28)];
  const labels = largest(down.map((name) => name.length)) * LETTER_WIDTH;
  const figureWidth = Math.max(width, labels + 30 + 13 * columns.length);
  const cellWidth = (figureWidth - labels - 30) / columns.length;
  const longest = largest(across.map((name) => name.length)) * LETTER_WIDTH;
  const upright = longest < cellWidth - 6;
  const texts = rows.map((row) => row.cells.map((cell) => (Number.isNaN(cell.value) ? "" : grid.format(cell.value))));
  const fits = largest(texts.flat().map((text) => text.length)) * LETTER_WIDTH < cellWidth - 4;
  const size = Math.max(largest(allValues(rows)), 1e-7);
  const signed = view.measure !== "level" || allValues(rows).some((value) => value < 0);
  const hovers = columns.map((_, place) => hover(grid, rows, place).hovertext);
  const { tickformat, ticksuffix } = valueAxis(view, [size]);
  const above = 72 + (upright ? 16 : longest);
  const plotHeight = rows.length * Math.max(17, Math.min(44, 400 / rows.length));
  const heat = {
    type: "heatmap",
    z: rows.map((row) => row.cells.map((cell) => cell.value)),
    xgap: 1,
    ygap: 1,
    ...(signed ? { colorscale: THEME.diverging, zmin: -size, zmax: size } : { colorscale: THEME.sequential }),
    ...(fits ? { text: texts, texttemplate: "%{text}", textfont: { size: 12 } } : {}),
    hoverinfo: "text",
    hovertext: rows.map((_, row) => hovers.map((column) => column[row])),
    colorbar: {
      orientation: "h",
      x: 0,
      xanchor: "left",
      y: 1 + (above - 44) / plotHeight,
      yanchor: "bottom",
      lenmode: "pixels",
      len: Math.min(300, width - labels - 30),
      thickness: 10,
      outlinewidth: 0,
      nticks: 5,
      tickangle: 0,
      tickformat,
      ticksuffix,
    },
  };
  const xaxis = categoryAxis(columns, across.map(escaped), {
    side: "top",
    range: [-0.5, columns.length - 0.5],
    tickangle: upright ? 0 : -90,
    automargin: false,
  });
  const yaxis = categoryAxis(rows, down.map(escaped));
  return {
    data: [heat],
    layout: {
      xaxis,
      yaxis,
      width: figureWidth,
      height: above + 10 + plotHeight,
      margin: { l: 8, r: 8, t: above, b: 10 },
      font: { size: 12 },
    },
  };
}

function pyramid(view, grid, width) {
  const { rows, columns } = grid;
  const values = [...allValues(rows), ...(grid.hasBaseline ? allValues(rows, "baseline") : [])];
  const size = 1.05 * largest(values) || 1;
  // Mirrored bars would show a fall as a rise, so signed numbers get two ordinary panels.
  const mirrored = view.measure === "level" && !values.some((value) => value < 0);
  const range = [
    values.some((value) => value < 0) ? -size : 0,
    values.every((value) => value <= 0) && largest(values) ? 0 : size,
  ];
  const gap = mirrored ? 0 : 0.04;
  const side = (domain, limits) =>
    valueAxis(view, values, {
      domain,
      range: limits,
      nticks: width < 500 ? 3 : 6,
      ...(size > 1e4 ? { tickformat: "~s" } : {}),
    });
  const layout = rowLayout(rows, width, 26);
  const sides = columns.map((column, place) => ({
    type: "bar",
    orientation: "h",
    y: indices(rows.length),
    x: valuesOf(rows, place),
    xaxis: place ? "x2" : "x",
    marker: { color: THEME.series[place ? 4 : 5] },
    showlegend: false,
    ...barHover(grid, place),
  }));
  return {
    data: [
      ...sides,
      ...(grid.hasBaseline ? sides : []).map(({ xaxis }, place) => baselineBars(view, grid, place, { xaxis })),
    ],
    layout: {
      height: layout.height + 60,
      yaxis: { ...layout.yaxis, range: [-0.5, rows.length - 0.5] },
      showlegend: grid.hasBaseline,
      legend: { y: 1 + 26 / layout.height },
      barmode: "overlay",
      bargap: 0.12,
      xaxis: side([0, 0.5 - gap], mirrored ? [size, 0] : range),
      xaxis2: side([0.5 + gap, 1], range),
      margin: { l: 8, r: 20, t: 30, b: 8 },
      annotations: columns.map((column, place) => ({
        text: `<b>${legendNames(columns, width / 2)[place]}</b>`,
        xref: "paper",
        yref: "paper",
        x: 0.25 + 0.5 * place,
        xanchor: "center",
        y: 1,
        yanchor: "bottom",
        showarrow: false,
      })),
    },
  };
}
