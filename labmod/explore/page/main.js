// Ties the page to its address.

const SECTIONS = ["Headlines", "Other results", "Exogenous", "Parameters"];

let onScreen = null;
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
    report(error);
  }
  if (isCurrent()) byId("main").ariaBusy = "false";
}

async function showOverview(asked, isCurrent) {
  const parts = await overviewOf(asked, go);
  if (!isCurrent()) return;
  onScreen = null;
  [byId("overview").hidden, byId("view").hidden] = [false, true];
  redraw(byId("overview"), parts);
}

async function showView(asked, isCurrent) {
  const view = completed(asked);
  remember(view, "replaceState");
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
  const isEmpty = !grid.rows.length;
  const isChart = !isEmpty && view.chart !== "table";
  byId("figure").hidden = false;
  byId("chart-frame").hidden = byId("save-picture").hidden = !isChart;
  byId("table").hidden = isEmpty || isChart;
  const drawn = isEmpty
    ? { note: "There are no numbers for this selection." }
    : isChart
      ? figureOf(view, grid, byId("chart-frame").clientWidth)
      : tableOf(view, grid);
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

function sectionOf({ name, role }) {
  if (CATALOGUE.headlines.some((headline) => headline.variable === name)) return 0;
  return { exogenous: 2, parameter: 3 }[role] ?? 1;
}

function listVariables() {
  const query = byId("search").value.toLowerCase().trim();
  const words = spoken(query).split(/\s+/);
  const matches = ({ name, description, dims }) =>
    words.every((word) =>
      spoken(`${name} ${description} ${dims.filter(isOwn).join(" ")}`)
        .toLowerCase()
        .includes(word),
    );
  const rank = ({ name, description }) => {
    const texts = [spoken(name), description].map((text) => text.toLowerCase());
    const tests = [
      (text) => text === spoken(query),
      (text) => text.startsWith(spoken(query)),
      (text) => text.includes(spoken(query)),
    ];
    return query ? [...tests, () => true].findIndex((test) => texts.some(test)) : 0;
  };
  const item = ({ name, description, dims }) =>
    element(
      "li",
      {},
      element(
        "a",
        { href: addressOf({ variable: name }), "data-name": name },
        label(description),
        element("small", {}, [description !== name && name, dims.filter(isOwn).join(", ")].filter(Boolean).join(" · ")),
      ),
    );
  const found = CATALOGUE.variables
    .filter(matches)
    .sort((a, b) => rank(a) - rank(b) || sectionOf(a) - sectionOf(b) || a.description.localeCompare(b.description));
  const heading = (variable, at) =>
    !query &&
    (!at || sectionOf(found[at - 1]) !== sectionOf(variable)) &&
    element("li", { class: "section" }, SECTIONS[sectionOf(variable)]);
  redraw(byId("variables"), [
    !query && element("li", {}, element("a", { href: "#" }, element("b", {}, "Overview"))),
    ...found.flatMap((variable, at) => [heading(variable, at), item(variable)]),
    !found.length && element("li", { class: "muted" }, "No variable matches."),
  ]);
  // The list is one stop for the Tab key; the arrow keys move within it.
  byId("variables")
    .querySelectorAll("a")
    .forEach((link, at) => (link.tabIndex = at ? -1 : 0));
  markVariable(onScreen?.view.variable);
}

function followLink(event) {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const view = readAddress(link.getAttribute("href"));
  // Another variable opens on the scenario that the reader was looking at.
  const scenario = onScreen && needsOne(onScreen.view, "scenario") && onScreen.view.where.get("scenario");
  if (scenario && !view.where.size && SCENARIOS.length < ENSEMBLE) view.where.set("scenario", scenario);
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
  listVariables();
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
listVariables();
show(readAddress(location.hash));
