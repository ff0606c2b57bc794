// Ties the page to its address.

let current = null; // the view or first page last shown
let onScreen = null; // {view, grid}
let latest = 0;

function remember(view, method) {
  // A notebook's frame has no address of its own to change.
  if (location.protocol !== "about:" && addressOf(view) !== location.hash) history[method](null, "", addressOf(view));
}

function go(view) {
  remember(view, "pushState");
  return show(view);
}

function report(error) {
  byId("problem").textContent = error?.message ?? "";
  byId("problem").hidden = !error;
}

async function show(asked) {
  const ticket = ++latest;
  const isCurrent = () => ticket === latest;
  byId("main").ariaBusy = "true";
  markVariable(asked.variable);
  try {
    await (asked.variable === undefined ? showOverview(asked, isCurrent) : showView(asked, isCurrent));
    if (isCurrent()) report(null);
  } catch (error) {
    if (!isCurrent()) return;
    byId("figure").hidden = byId("overview").hidden = true;
    onScreen = null;
    document.title = `${CATALOGUE.model} · labmod`;
    report(error);
  }
  if (isCurrent()) byId("main").ariaBusy = "false";
}

async function showOverview(asked, isCurrent) {
  const { parts, title } = await overviewOf(asked, go);
  if (!isCurrent()) return;
  [current, onScreen] = [asked, null];
  document.title = `${title} · ${CATALOGUE.model}`;
  [byId("overview").hidden, byId("view").hidden] = [false, true];
  redraw(byId("overview"), parts);
}

async function showView(asked, isCurrent) {
  const view = completed(asked);
  remember(view, "replaceState");
  current = view;
  const numbers = gridOf(view);
  [byId("overview").hidden, byId("view").hidden] = [true, false];
  if (onScreen?.view.variable !== view.variable) byId("figure").hidden = true;
  redraw(byId("controls"), controlsOf(view, go));
  const grid = await numbers;
  if (!isCurrent()) return;
  if (grid.needsChange && asked.measure === undefined) return showView({ ...view, measure: "change" }, isCurrent);
  onScreen = { view, grid };
  await drawFigure();
}

async function drawFigure() {
  const { view, grid } = onScreen;
  const { title, subtitle, notes } = captions(view, grid);
  const isTable = view.chart === "table" && grid.rows.length > 0;
  const isChart = view.chart !== "table" && grid.rows.length > 0 && !grid.verdict;
  byId("figure").hidden = false;
  byId("chart-frame").hidden = byId("save-picture").hidden = !isChart;
  byId("table").hidden = !isTable;
  byId("verdict").hidden = (isChart || isTable) && !grid.verdict;
  byId("verdict").textContent = grid.verdict || "There are no numbers for this selection.";
  const drawn = isChart
    ? figureOf(view, grid, byId("chart-frame").clientWidth)
    : isTable
      ? tableOf(view, grid, go)
      : {};
  const groups = groupsIn(view, grid).map(([name, members]) => [name, members.map(isolated).join("; ")]);
  byId("groups").hidden = !groups.length;
  redraw(byId("groups"), [element("summary", {}, "What the groups hold"), factList(groups)]);
  const kind = view.of ? `Table of ${TABLES[view.of].toLowerCase()}` : CHARTS[view.chart];
  document.title = [title, kind, subtitle, CATALOGUE.model].join(" · ");
  byId("title").textContent = title;
  byId("subtitle").textContent = subtitle;
  byId("chart").ariaLabel = `${CHARTS[view.chart]}: ${title}. The table holds the numbers.`;
  redraw(byId("table"), [drawn.table]);
  redraw(
    byId("notes"),
    [drawn.note, ...notes].filter(Boolean).map((text) => element("p", {}, text)),
  );
  if (isChart) await Plotly.react("chart", drawn.data, drawn.layout, { displayModeBar: false });
}

function markVariable(name) {
  for (const link of byId("variables").querySelectorAll("a")) link.ariaCurrent = String(link.dataset.name === name);
}

function followLink(event) {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const asked = readAddress(link.getAttribute("href"));
  // The first page's own links say all that they mean.
  const view = byId("overview").contains(link) ? asked : followed(current, asked);
  byId("browse").ariaExpanded = "false";
  byId("main").focus({ preventScroll: true });
  scrollTo(0, 0);
  go(view);
}

function moveInList(event) {
  const stops = [byId("search"), ...byId("variables").querySelectorAll("a")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Enter" && event.target === stops[0]) stops[1]?.click();
  if (!step) return;
  event.preventDefault();
  stops[stops.indexOf(event.target) + step]?.focus();
}

byId("home").textContent = CATALOGUE.model;
byId("about").textContent = CATALOGUE.description;
byId("badge").hidden = !CATALOGUE.notice;
byId("search").addEventListener("input", () => {
  byId("browse").ariaExpanded = "true";
  listVariables(byId("search").value.trim());
  markVariable(current?.variable);
});
byId("browse").addEventListener(
  "click",
  ({ target }) => (target.ariaExpanded = String(target.ariaExpanded !== "true")),
);
byId("save-numbers").addEventListener("click", () => saveNumbers(onScreen));
byId("save-picture").addEventListener("click", () => savePicture(onScreen).catch(report));
document.querySelector("nav").addEventListener("keydown", moveInList);
document.addEventListener("click", followLink);
addEventListener("hashchange", () => show(readAddress(location.hash)));
addEventListener("resize", () => onScreen && drawFigure().catch(report));
listVariables("");
show(readAddress(location.hash));
