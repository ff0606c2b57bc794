// The table view.

function tableOf(view, grid) {
  const columns = grid.columns.slice(0, 200);
  const rows = grid.rows.slice(0, Math.floor(20000 / Math.max(20, columns.length)));
  const heading = (name, scope) => element("th", { scope }, label(name));
  const cell = ({ value, change }) =>
    element("td", { title: Number.isNaN(value) ? null : value }, grid.format(value, change));
  const head = element(
    "tr",
    {},
    heading(keyTitle(view.axis), "col"),
    columns.map((column) => heading(column.name || MEASURES[view.measure], "col")),
  );
  const body = rows.map((row) =>
    element("tr", {}, heading(row.name, "row"), row.cells.slice(0, columns.length).map(cell)),
  );
  const cut = rows.length < grid.rows.length || columns.length < grid.columns.length;
  return {
    table: element("table", {}, element("thead", {}, head), element("tbody", {}, body)),
    note:
      cut && `The first ${count(rows.length)} rows and ${count(columns.length)} columns. The download holds them all.`,
  };
}
