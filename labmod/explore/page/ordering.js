// Which rows a view keeps, and in what order. The chart, the table and the download all follow this.

const MOST_BARS = 1000;

function arranged(view, grid) {
  const { rows, note } = view.rank ? ranked(view, grid) : grid;
  const verdict = grid.rows.length && !rows.length ? `Nothing here ${view.rank}.` : grid.verdict;
  return { ...grid, verdict, rows: view.sort ? sorted(view, grid, rows) : rows, notes: [note, ...grid.notes] };
}

// A row is judged by its largest figure: in the last year, and by medians and totals only.
function scorer(view, { columns }) {
  const major = indices(columns.length).filter((at) => !columns[at].isMinor);
  const judged = view.series === "year" ? major.slice(-1) : major;
  const weight = { rises: (value) => value, falls: (value) => -value }[view.rank] ?? Math.abs;
  return (row) => {
    const values = judged.map((at) => row.cells[at].value).filter((value) => !Number.isNaN(value));
    const value = values.reduce((best, other) => (weight(other) > weight(best) ? other : best), values[0]);
    return values.length ? { row, value, weight: weight(value) } : { row, value: -Number.MAX_VALUE, weight: -1 };
  };
}

function ranked(view, grid) {
  const most = view.top !== "all" ? Number(view.top) : view.chart === "table" ? Infinity : MOST_BARS;
  const isOneWay = view.rank === "rises" || view.rank === "falls";
  const scored = grid.rows.map(scorer(view, grid)).filter(({ weight }) => !isOneWay || weight > 0);
  const kept = [...scored].sort((a, b) => b.weight - a.weight).slice(0, most);
  if (view.rank === "size") kept.sort((a, b) => b.value - a.value);
  const isKept = new Set(kept);
  const rows = (view.rank === "order" ? scored.filter((each) => isKept.has(each)) : kept).map(({ row }) => row);
  const [shown, every] = [rows, grid.rows].map(({ length }) => count(length));
  if (!isOneWay) return { rows, note: rows.length < grid.rows.length && `The ${shown} largest in size, of ${every}.` };
  const cut = rows.length < scored.length ? ` These are the ${shown} largest.` : "";
  return {
    rows,
    note: `Of ${every}, ${count(scored.length)} ${scored.length === 1 ? view.rank : view.rank.slice(0, -1)}.${cut}`,
  };
}

// A table's columns, each with what it is sorted by: the label, a draw's inputs, and then the numbers.
function tableColumns(view, grid) {
  const runs = grid.rows.map((row) => row.run).filter(Boolean);
  const title = grid.rowTitle ?? (view.axis ? keyTitle(view.axis) : "");
  const inputs = inputsOf(runs).map((input) => ({
    name: input.title,
    input,
    read: (row) => input.values[row.run.index] ?? NaN,
  }));
  const figures = grid.columns.map((column, at) => ({
    ...column,
    name: column.name || MEASURES[view.measure],
    at,
    read: (row) => row.cells[at].value,
  }));
  return [{ name: title, read: (row) => row.run?.name ?? (row.name || "All") }, ...inputs, ...figures];
}

// `sort` is "up" or "down", a space, and a column's name.
function sorted(view, grid, rows) {
  const [, direction, name] = view.sort.match(/^(up|down) (.*)$/s) ?? [];
  const column = tableColumns(view, grid).findLast((each) => each.name === name);
  if (!column) return rows;
  const words = new Intl.Collator("en", { numeric: true });
  const compare = (a, b) => (typeof a === "string" ? words.compare(a, b) : a - b);
  const sign = direction === "up" ? 1 : -1;
  const isBlank = (row) => Number.isNaN(column.read(row));
  const filled = rows.filter((row) => !isBlank(row)).sort((a, b) => sign * compare(column.read(a), column.read(b)));
  return [...filled, ...rows.filter(isBlank)];
}
