// The table view. A click on a heading sorts by it: largest first, then smallest first, then as before.

function tableOf(view, grid, go) {
  const every = tableColumns(view, grid);
  const columns = every.slice(0, 200);
  const rows = grid.rows.slice(0, Math.floor(20000 / Math.max(20, columns.length)));
  const hasFailures = rows.some((row) => row.run && problemOf(view, row.run));
  const heading = ({ name }, place) => {
    const turns = [undefined, ...(place ? ["down", "up"] : ["up", "down"]).map((way) => `${way} ${name}`)];
    const turn = Math.max(0, turns.indexOf(view.sort));
    const click = () => go({ ...view, sort: turns[(turn + 1) % 3] });
    return element(
      "th",
      { scope: "col", "aria-sort": turn ? (view.sort.startsWith("up") ? "ascending" : "descending") : null },
      name && element("button", { type: "button", id: `sort-${place}`, click }, label(name)),
    );
  };
  const cell = (row, { input, at, read, format = grid.format }) => {
    const value = read(row);
    const text = input ? (Number.isNaN(value) ? "" : input.text(value)) : format(value, row.cells[at].change);
    return element("td", { title: Number.isNaN(value) ? null : value, class: input && "muted" }, text);
  };
  const line = (row) => {
    const problem = row.run && problemOf(view, row.run);
    return element(
      "tr",
      {},
      element("th", { scope: "row", title: row.code === row.name ? null : row.code }, label(columns[0].read(row))),
      columns.slice(1).map((column) => cell(row, column)),
      hasFailures && element("td", { class: "reason" }, problem && `${capitalised(problem.status)}. ${problem.reason}`),
    );
  };
  const head = element(
    "tr",
    {},
    columns.map(heading),
    hasFailures && element("th", { scope: "col", class: "reason" }, "Note"),
  );
  const cut = rows.length < grid.rows.length || columns.length < every.length;
  return {
    table: element("table", {}, element("thead", {}, head), element("tbody", {}, rows.map(line))),
    note:
      cut && `The first ${count(rows.length)} rows and ${count(columns.length)} columns. The download holds them all.`,
  };
}
