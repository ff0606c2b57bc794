// Plotly figures. Each builder takes (view, grid, width) and gives {data, layout, note}.

const MOST_LINES = 300;

function lineChart(view, grid, width) {
  const { rows, columns } = grid;
  const bySize = indices(columns.length).sort(
    (a, b) => largest([rows.at(-1).cells[b].value]) - largest([rows.at(-1).cells[a].value]),
  );
  const named = bySize.slice(0, columns.length > FEW ? 6 : FEW).sort((a, b) => a - b);
  const others = bySize.slice(named.length, MOST_LINES);
  const line = (column, style, more) => ({
    x: yearsOf(rows),
    y: valuesOf(rows, column),
    mode: rows.length > 1 ? "lines" : "markers",
    line: style,
    ...hover(grid, rows, column),
    ...more,
  });
  const baseline = named.find((column) => columns[column].run && isBaseline(columns[column].run));
  const coloured = named.filter((column) => column !== baseline);
  const style = (place) =>
    place < 0
      ? { color: THEME.muted, dash: "dot", width: 2 }
      : { color: colour(place), dash: THEME.dashes[place], width: 2.5 };
  return {
    data: [
      ...others.map((column) => line(column, { color: THEME.faint, width: 1 }, { showlegend: false })),
      ...named.map((column) =>
        line(column, style(coloured.indexOf(column)), { name: legendName(columns[column], width) }),
      ),
    ],
    layout: { xaxis: yearAxis(rows, width), yaxis: valueAxis(view, allValues(rows)), showlegend: Boolean(view.series) },
    note:
      others.length &&
      `The ${named.length} largest in ${rows.at(-1).name} are in colour, and ${others.length < columns.length - named.length ? "the next" : "the other"} ${others.length} in grey.`,
  };
}

// The `most` rows largest in size, from winners down to losers.
function ranked(rows, most, score) {
  const size = (row) => (Number.isNaN(score(row)) ? -1 : Math.abs(score(row)));
  const order = (row) => (Number.isNaN(score(row)) ? -Number.MAX_VALUE : score(row));
  const kept = [...rows]
    .sort((a, b) => size(b) - size(a))
    .slice(0, most)
    .sort((a, b) => order(b) - order(a));
  return {
    rows: kept,
    note: kept.length < rows.length && `The ${kept.length} largest in size, of ${count(rows.length)}.`,
  };
}

function barChart(view, grid, width) {
  const extreme = (row) =>
    row.cells
      .map((cell) => cell.value)
      .reduce((most, value) => (Math.abs(value) > Math.abs(most) || Number.isNaN(most) ? value : most));
  const { rows, note } = ranked(grid.rows, view.top === "all" ? 1000 : Number(view.top), extreme);
  if (grid.columns.length > FEW)
    throw new Error(
      `Bars can tell ${FEW} series apart, and this has ${count(grid.columns.length)}. Filter them, or use the heat map.`,
    );
  const several = grid.columns.length > 1;
  const data = grid.columns.map((column, place) => {
    const values = valuesOf(rows, place);
    return {
      type: "bar",
      orientation: "h",
      y: indices(rows.length),
      x: values.map((value) => value || 0),
      name: legendName(column, width),
      marker: { color: several ? colour(place) : values.map((value) => (value < 0 ? THEME.loss : THEME.gain)) },
      text: rows.map(({ cells }) => grid.format(cells[place].value, cells[place].change)),
      textposition: "outside",
      constraintext: "none",
      cliponaxis: false,
      textfont: { size: 12 },
      ...hover(grid, rows, place),
    };
  });
  const layout = rowLayout(rows, width, several ? 15 * grid.columns.length + 10 : 24);
  const labels = Math.min(labelRoom(width), largest(rows.map((row) => row.name.length))) * LETTER_WIDTH;
  const range = rangeWithText(data, width - labels - 40);
  return {
    data,
    note,
    layout: {
      ...layout,
      xaxis: valueAxis(view, allValues(rows), { range, ...valueTicks(width) }),
      showlegend: several,
      bargap: 0.25,
    },
  };
}

// A range that leaves room, on each side, for the figures at the ends of the bars.
function rangeWithText(traces, pixels) {
  const bars = traces.flatMap((trace) =>
    trace.x.map((value, at) => ({ value, room: trace.text[at].length * LETTER_WIDTH + 6 })),
  );
  const [left, right] = [bars.filter((bar) => bar.value < 0), bars.filter((bar) => bar.value >= 0)];
  const [low, high] = [left, right].map((side) => largest(side.map((bar) => bar.value)));
  if (low + high < 1e-7) return [-1, 1];
  const rooms = [left, right].map((side) => largest(side.map((bar) => bar.room)));
  const perPixel = (low + high) / Math.max(40, pixels - rooms[0] - rooms[1]);
  const reach = (side) => largest(side.map((bar) => Math.abs(bar.value) + bar.room * perPixel));
  return [-reach(left), reach(right)];
}

function heatMap(view, grid, width) {
  const { rows, columns } = grid;
  const room = Math.max(16, labelRoom(width));
  const labels = Math.min(room, largest(rows.map((row) => row.name.length))) * LETTER_WIDTH;
  const figureWidth = Math.max(width, labels + 30 + 13 * columns.length);
  const cellWidth = (figureWidth - labels - 30) / columns.length;
  const longest = Math.min(28, largest(columns.map((column) => column.name.length))) * LETTER_WIDTH;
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
  const xaxis = categoryAxis(
    columns,
    columns.map((column) => escaped(shortened(column.name, 28))),
    { side: "top", range: [-0.5, columns.length - 0.5], tickangle: upright ? 0 : -90, automargin: false },
  );
  const yaxis = categoryAxis(
    rows,
    rows.map((row) => escaped(shortened(row.name, room))),
  );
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
  const values = allValues(rows);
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
  return {
    data: columns.map((column, place) => ({
      type: "bar",
      orientation: "h",
      y: indices(rows.length),
      x: valuesOf(rows, place),
      xaxis: place ? "x2" : "x",
      marker: { color: THEME.series[place ? 4 : 0] },
      ...hover(grid, rows, place),
    })),
    layout: {
      height: layout.height + 60,
      yaxis: { ...layout.yaxis, range: [-0.5, rows.length - 0.5] },
      showlegend: false,
      bargap: 0.12,
      xaxis: side([0, 0.5 - gap], mirrored ? [size, 0] : range),
      xaxis2: side([0.5 + gap, 1], range),
      margin: { l: 8, r: 20, t: 30, b: 8 },
      annotations: columns.map((column, place) => ({
        text: `<b>${legendName(column, width)}</b>`,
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

function fanChart(view, grid, width) {
  const overYears = view.axis === "year";
  const { rows, note } = overYears ? grid : ranked(grid.rows, 40, (row) => row.cells[2].value);
  const trace = (column, more) => {
    const places = overYears
      ? { x: yearsOf(rows), y: valuesOf(rows, column) }
      : { y: indices(rows.length), x: valuesOf(rows, column) };
    return { ...places, ...hover(grid, rows, column), ...more };
  };
  const band = (low, high, place, name) => {
    if (!overYears) {
      const base = valuesOf(rows, low);
      const x = valuesOf(rows, high).map((value, at) => value - base[at]);
      return [trace(high, { type: "bar", orientation: "h", base, x, name, marker: { color: THEME.bands[place] } })];
    }
    // One closed outline for each stretch of years in which the band is defined.
    const stretches = rows.reduce(
      (parts, row) => (Number.isNaN(row.cells[low].value) ? parts.push([]) : parts.at(-1).push(row)) && parts,
      [[]],
    );
    const outline = (read) => stretches.flatMap((part) => [...read(part, low), ...read(part, high).reverse(), null]);
    const area = {
      x: outline(yearsOf),
      y: outline(valuesOf),
      name,
      mode: "none",
      fill: "toself",
      fillcolor: THEME.bands[place],
      hoverinfo: "skip",
    };
    return [
      area,
      ...[low, high].map((column) =>
        trace(column, { mode: "lines", line: { width: 0, color: THEME.bands[place] }, showlegend: false }),
      ),
    ];
  };
  const mark = (column, color, dash, symbol) =>
    trace(column, {
      name: grid.columns[column].name,
      mode: overYears ? "lines" : "markers",
      line: { color, dash, width: 2.5 },
      marker: { color, symbol, size: 10 },
    });
  const data = [
    ...band(0, 4, 0, "5th to 95th percentile"),
    ...band(1, 3, 1, "25th to 75th"),
    mark(2, THEME.gain, "solid", "diamond"),
  ];
  if (grid.columns.length > QUANTILES.size) data.push(mark(QUANTILES.size, THEME.ink, "dot", "x"));
  return { data, note, layout: { ...orientedLayout(view, rows, allValues(rows), width), barmode: "overlay" } };
}

function orientedLayout(view, rows, values, width) {
  if (view.axis === "year") return { xaxis: yearAxis(rows, width), yaxis: valueAxis(view, values), showlegend: true };
  const layout = rowLayout(rows, width, 24);
  return { ...layout, height: layout.height + 40, xaxis: valueAxis(view, values, valueTicks(width)), showlegend: true };
}

function sharesChart(view, grid, width) {
  const overYears = view.axis === "year";
  const { rows, note } = overYears ? grid : ranked(grid.rows, 40, (row) => row.cells.at(-1).value);
  const data = grid.columns.map((column, place) => {
    const places = overYears
      ? { x: yearsOf(rows), y: valuesOf(rows, place) }
      : { y: indices(rows.length), x: valuesOf(rows, place), orientation: "h" };
    const look = isShare(column.run)
      ? {
          type: "bar",
          marker: {
            color: colour(place),
            line: { color: "#fff", width: 0.5 },
            pattern: { shape: place < FEW ? "" : "/" },
          },
        }
      : {
          mode: overYears ? "lines+markers" : "markers",
          cliponaxis: false,
          line: { color: THEME.ink, width: 1.5 },
          marker: { symbol: "diamond", size: 9, color: THEME.ink, line: { color: "#fff", width: 1 } },
        };
    return { ...places, ...look, name: legendName(column, width), ...hover(grid, rows, place) };
  });
  return { data, note, layout: { ...orientedLayout(view, rows, allValues(rows), width), barmode: "relative" } };
}

const BUILDERS = { lines: lineChart, bars: barChart, heat: heatMap, pyramid, fan: fanChart, shares: sharesChart };

function figureOf(view, grid, width) {
  const { data, layout, note } = BUILDERS[view.chart](view, grid, width);
  const common = {
    width,
    height: width < 500 ? 400 : 440,
    margin: { l: 8, r: 20, t: 10, b: 8 },
    hovermode: "closest",
    dragmode: false,
    hoverlabel: { bgcolor: "#fff", bordercolor: THEME.muted, font: { color: THEME.ink } },
    legend: {
      orientation: "h",
      x: 0,
      y: 1.02,
      yanchor: "bottom",
      traceorder: "normal",
      itemclick: false,
      itemdoubleclick: false,
    },
  };
  return {
    data,
    note,
    layout: { ...common, ...layout, font: { family: THEME.font, size: 13, color: THEME.ink, ...layout.font } },
  };
}
