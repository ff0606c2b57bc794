// What the charts share: colours, axes and hover text.

const valuesOf = (rows, column, part = "value") => rows.map((row) => row.cells[column][part]);
const allValues = (rows, part = "value") => rows.flatMap((row) => row.cells.map((cell) => cell[part]));
const yearsOf = (rows) => rows.map((row) => Number(row.name));
const colour = (place) => THEME.series[place % FEW];
const dash = (place) => THEME.dashes[(place + 2 * Math.floor(place / FEW)) % FEW];
const tinted = (hex, opacity) => `rgba(${hex.match(/\w\w/g).map((part) => parseInt(part, 16))},${opacity})`;
const runColour = (run) => (run.policy ? colour(run.policy.place) : THEME.muted);
const yardstickName = (view) => escaped(view.against ?? "Baseline");

// A scenario, or a label of a small dimension, has one colour whatever else is drawn with it.
function placeOf(column, otherwise) {
  if (column.run?.policy && !column.run.policy.hasDraws) return column.run.policy.place;
  return column.key && sizeOf(column.key) <= FEW ? KEYS.get(column.key).labels.indexOf(column.code) : otherwise;
}

function hover(grid, rows, column, part = "value") {
  const { name, format = grid.format } = grid.columns[column];
  const describe = (row) => {
    const cell = row.cells[column];
    const names = [row.name, name, part === "baseline" && grid.yardstick].filter(Boolean);
    return `${wrapped(names.join(" · "), 44)}<br><b>${format(cell[part], cell.change)}</b>`;
  };
  return { hoverinfo: "text", hovertext: rows.map(describe) };
}

function valueAxis(view, values, more = {}) {
  const size = largest(values);
  const flat = view.measure !== "level" && size < 1e-7 ? { range: [-1, 1] } : {};
  return {
    automargin: true,
    fixedrange: true,
    gridcolor: THEME.grid,
    zerolinecolor: THEME.muted,
    ticklabelstandoff: 5,
    tickangle: 0,
    tickformat: size >= 1e7 ? "~s" : size > 1e-7 && size < 1e-3 ? "~e" : ",~r",
    ticksuffix: view.measure === "percent" ? "%" : "",
    rangemode: view.measure === "level" ? "normal" : "tozero",
    ...flat,
    ...more,
  };
}

function yearAxis(rows, width) {
  const step = [1, 2, 5, 10, 20, 50].find((years) => (rows.length / years) * 60 < width - 60) ?? 100;
  return {
    automargin: true,
    fixedrange: true,
    showgrid: false,
    zeroline: false,
    tickformat: "d",
    tick0: 0,
    dtick: step,
    ticks: "outside",
    tickcolor: THEME.faint,
    showline: true,
    linecolor: THEME.faint,
  };
}

// Categories are placed by number, so that labels which look like numbers or dates stay as they are.
function categoryAxis(items, ticktext, more = {}) {
  return {
    automargin: true,
    fixedrange: true,
    showgrid: false,
    zeroline: false,
    ticks: "",
    tickvals: indices(items.length),
    ticktext,
    ticklabelstandoff: 6,
    range: [items.length - 0.5, -0.5],
    ...more,
  };
}

// Gives the axis and the height, and the width that the labels take.
function rowLayout(rows, width, least) {
  const room = labelRoom(width);
  const labels = fitted(namesOf(rows), 2 * room).map((name) => linesOf(name, room));
  const lines = largest(labels.map((label) => label.length));
  const pitch = Math.max(least, lines > 1 ? 17 * lines : 0, Math.min(56, 300 / rows.length));
  return {
    yaxis: categoryAxis(
      rows,
      labels.map((label) => label.map(escaped).join("<br>")),
    ),
    height: 80 + rows.length * pitch,
    labelWidth: LETTER_WIDTH * largest(labels.flat().map((line) => line.length)),
  };
}

// Small charts in rows and columns. `at(place)` gives a panel's axes, and `heading` the words above it.
function panels(number, width) {
  const across = Math.min(number, width < 560 ? 1 : width < 900 || number === 4 ? 2 : 3);
  const down = Math.ceil(number / across);
  const pitch = down === 1 ? 380 : 260;
  const [gapX, gapY] = [64 / width, (number > 1 ? 78 : 0) / (down * pitch)];
  const suffix = (place) => (place ? place + 1 : "");
  const domains = (place) => {
    const [column, row] = [place % across, Math.floor(place / across)];
    const [wide, high] = [(1 + gapX) / across, (1 + gapY / 2) / down];
    return [
      [column * wide, Math.min(1, (column + 1) * wide - gapX)],
      [Math.max(0, 1 - (row + 1) * high + gapY / 2), 1 - row * high - gapY / 2],
    ];
  };
  return {
    height: 60 + down * pitch,
    width: width / across,
    on: (place) => ({ xaxis: `x${suffix(place)}`, yaxis: `y${suffix(place)}` }),
    axes: (place, x, y) => ({
      [`xaxis${suffix(place)}`]: { ...x, domain: domains(place)[0], anchor: `y${suffix(place)}` },
      [`yaxis${suffix(place)}`]: {
        ...y,
        domain: domains(place)[1],
        anchor: `x${suffix(place)}`,
        matches: place ? "y" : undefined,
      },
    }),
    headings: (names) =>
      fitted(names, Math.floor(width / across / LETTER_WIDTH) - 12).map((name, place) => ({
        text: `<b>${escaped(name)}</b>`,
        xref: "paper",
        yref: "paper",
        x: domains(place)[0][0],
        y: domains(place)[1][1],
        xanchor: "left",
        yanchor: "bottom",
        showarrow: false,
      })),
  };
}

const valueTicks = (width) => ({ nticks: width < 500 ? 4 : 9 });
