// What the charts share: labels that fit, axes and hover text.

const LETTER_WIDTH = 7;

// Plotly reads a little HTML in its text, so labels are escaped.
const escaped = (text) =>
  isolated(text.replace(/[&<>]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign]));
const shortened = (text, most) => (text.length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);

// A label on at most two lines.
function wrapped(text, most) {
  if (text.length <= most) return escaped(text);
  const space = text.lastIndexOf(" ", most);
  const cut = space > most / 3 ? space : most;
  return `${escaped(text.slice(0, cut))}<br>${escaped(shortened(text.slice(cut).trim(), most))}`;
}

const labelRoom = (width) => Math.min(46, Math.floor((0.36 * width) / LETTER_WIDTH));
const valuesOf = (rows, column) => rows.map((row) => row.cells[column].value);
const allValues = (rows) => rows.flatMap((row) => row.cells.map((cell) => cell.value));
const yearsOf = (rows) => rows.map((row) => Number(row.name));
const colour = (place) => THEME.series[place % FEW];
const legendName = (column, width) => escaped(shortened(column.name, width < 500 ? 34 : 44));

function hover(grid, rows, column) {
  const describe = (row) =>
    [row.name, grid.columns[column].name]
      .filter(Boolean)
      .map((name) => escaped(shortened(name, 80)))
      .join(" · ");
  return {
    hoverinfo: "text",
    hovertext: rows.map(
      (row) => `${describe(row)}<br><b>${grid.format(row.cells[column].value, row.cells[column].change)}</b>`,
    ),
  };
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

function rowLayout(rows, width, least) {
  const room = labelRoom(width);
  const pitch = Math.max(least, rows.some((row) => row.name.length > room) ? 34 : 0, Math.min(56, 300 / rows.length));
  return {
    yaxis: categoryAxis(
      rows,
      rows.map((row) => wrapped(row.name, room)),
    ),
    height: 80 + rows.length * pitch,
  };
}

const valueTicks = (width) => ({ nticks: width < 500 ? 4 : 9 });
