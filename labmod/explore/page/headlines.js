// The headline results of the first page: as cards for one run or range, and as a table for several.
// A "column" is {name, runs, where, color}: one run, a policy's draws, or all the named scenarios.

const MOST_CARD_ROWS = 12;
const MOST_TREND_CELLS = 1e6;

// Each trend is {color, path}, where a path has the percentiles of each year.
function sparkline(trends) {
  const draw = (tag, attributes) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return node;
  };
  const known = trends.flatMap(({ path }) => path.flat()).filter((value) => !Number.isNaN(value));
  const [low, high] = [Math.min(0, ...known), Math.max(0, ...known)];
  const y = (value) => (high - low > 1e-7 ? (100 * (high - value)) / (high - low) : 50);
  const points = (path, step) =>
    path.flatMap((year, at) =>
      Number.isNaN(year[step]) ? [] : [`${(100 * at) / (path.length - 1)},${y(year[step])}`],
    );
  const stroke = (some, color, width) =>
    draw("polyline", {
      points: some.join(" "),
      fill: "none",
      stroke: color,
      "stroke-width": width,
      "stroke-linejoin": "round",
      "vector-effect": "non-scaling-stroke",
    });
  const band = ({ path, color }) =>
    draw("polygon", {
      points: [...points(path, 0), ...points(path, 4).reverse()].join(" "),
      fill: tinted(color, THEME.bands[0]),
    });
  const svg = draw("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true });
  svg.append(
    ...trends.map(band),
    stroke([`0,${y(0)}`, `100,${y(0)}`], THEME.faint, 1),
    ...trends.map(({ path, color }) => stroke(points(path, MEDIAN), color, 2)),
  );
  return svg;
}

// A deficit that grows by half is +50%, which reads as good news; and a per cent of a per cent misleads.
function wordingFor(variable, measure, cells, isBalance) {
  const units = unitsOf(variable);
  if (measure === "level") return { part: "value", measure, format: formatter(measure, []), units };
  if (variable.units === "percent") {
    const decimals = largest(cells.map((cell) => cell.change)) >= 0.1 ? 2 : 3;
    return {
      part: "change",
      measure: "change",
      format: (value) => (value ? fixed(value, decimals, true) : "0"),
      units: "percentage points",
    };
  }
  const isUndefined = cells.some((cell) => Number.isNaN(cell.value) && !Number.isNaN(cell.change));
  if (isUndefined || isBalance || cells.some((cell) => cell.baseline < 0)) {
    const why = isUndefined ? " (per cent undefined)" : "";
    return { part: "change", measure: "change", format: formatter("change", []), units: units || "change", why };
  }
  const format = formatter(measure, [100 * largest(cells.map((cell) => cell.value))]);
  return { part: "value", measure, format, units: "", amounts: !["", "index"].includes(units) && units };
}

// A column's figure in the last year, and a gloss on it.
function effectOf(column, cells, { part, format, amounts }) {
  const values = cells.map((cell) => cell[part]);
  const spread = quantiles(values);
  if (cells.length === 1)
    return { figure: format(values[0]), gloss: amounts ? formatChange(cells[0].change) : "", amounts };
  if (!column.isExtremes)
    return { figure: format(spread[MEDIAN]), gloss: `${format(spread[0])} to ${format(spread[4])}` };
  const [low, high] = [-1, 1].map((sign) =>
    values.reduce((best, value, at) => (sign * value > sign * values[best] ? at : best), 0),
  );
  const ends = [low, high].map((at) => isolated(column.runs[at].name));
  return {
    figure: unique([low, high].map((at) => format(values[at]))).join(" to "),
    gloss: low === high ? "in all" : ends.join(" to "),
  };
}

function combinationsOf(keys, data) {
  const cross = (found, key) =>
    found.flatMap(({ names, offset }) =>
      itemsAlong(key, data).map((item) => ({ names: [...names, item.name], offset: offset + item.offset })),
    );
  return keys.reduce(cross, [{ names: [], offset: 0 }]);
}

// For each combination of a headline's labels: how it is worded, and each column's effect and trend.
async function headlineRows(headline, columns, page) {
  const variable = VARIABLES.get(headline.variable);
  const runs = columns.flatMap((column) => column.runs);
  const where = new Map(headline.where);
  const hasYears = variable.dims.includes("year");
  const size = runs.length * stridesOf([...headline.by, ...(hasYears ? ["year"] : [])], sizeOf).size;
  if (hasYears && size > MOST_TREND_CELLS) where.set("year", KEYS.get("year").labels.slice(-1));
  const data = await measured({ ...page, variable: variable.name, where }, headline.by, runs);
  const years = hasYears ? data.labels("year") : [""];
  const cellsOf = (some, offset, year) => some.map((run) => data.at(run, offset + year * data.strides.of("year")));
  const present = combinationsOf(headline.by, data).filter(({ offset }) =>
    cellsOf(runs.slice(0, 50), offset, years.length - 1).some(isPresent),
  );
  const rows = present.slice(0, MOST_CARD_ROWS).map(({ names, offset }) => {
    const last = columns.map((column) => cellsOf(column.runs, offset, years.length - 1));
    // What may have either sign, such as revenue net of subsidies, has a per cent while its baseline stays positive.
    const isPositive = () => years.every((_, year) => cellsOf(runs, offset, year).every((cell) => cell.baseline > 0));
    const isBalance = variable.prefersChange && (runs.length > columns.length || !isPositive());
    const wording = wordingFor(variable, page.measure, last.flat(), isBalance);
    const trend = ({ runs, color }) => ({
      color,
      path: years.map((_, year) => quantiles(cellsOf(runs, offset, year).map((cell) => cell[wording.part]))),
    });
    const lines = columns.flatMap((column) =>
      column.isExtremes ? column.runs.map((run) => ({ runs: [run], color: runColour(run) })) : [column],
    );
    return {
      ...wording,
      name: names.join(", "),
      effects: columns.map((column, at) => effectOf(column, last[at], wording)),
      trend: () => years.length > 1 && sparkline(lines.slice(0, FEW).map(trend)),
    };
  });
  return { years, rows, more: present.length - rows.length };
}

// Opens the view that shows what the first page shows, in the same measure.
function headlineAddress(headline, columns, page, rows = []) {
  const variable = VARIABLES.get(headline.variable);
  const [first, second = NONE] = headline.by;
  const hasYears = variable.dims.includes("year") && sizeOf("year") > 1;
  const asLines = hasYears && !second && (!first || sizeOf(first) <= FEW);
  const isSeveral = columns.length > 1 || columns[0].isExtremes;
  const compared = isSeveral && first ? (SCENARIOS.length <= FEW && !second ? "bars" : "table") : "";
  let layout = asLines
    ? { chart: "lines", series: first ?? (isSeveral ? "scenario" : NONE) }
    : { chart: "bars", axis: first ?? "scenario", series: second };
  if (compared && !second) layout = { chart: compared, axis: first, series: "scenario" };
  if (columns.some((column) => column.runs.length > 1 && !column.isExtremes))
    layout = { chart: "fan", ...(asLines ? { axis: "year", series: first } : { axis: first ?? NONE, series: second }) };
  const where = new Map([...headline.where, ...(isSeveral ? [] : columns[0].where)]);
  const measure = rows.find((row) => row.measure === "change")?.measure ?? rows[0]?.measure;
  return addressOf({ variable: variable.name, against: page.against, measure, where, ...layout });
}

// Gives {link, years, rows, more}, or {link, problem}.
async function readHeadline(headline, columns, page) {
  const link = (rows, text = label(headline.label)) =>
    element("a", { href: headlineAddress(headline, columns, page, rows) }, text);
  const variable = VARIABLES.get(headline.variable);
  const runs = columns.reduce((sum, column) => sum + column.runs.length, 0);
  if (runs * stridesOf(variable.dims.slice(1), sizeOf).size > QUICK_TO_READ)
    return { link, problem: "This takes a while to read over so many runs. Open it to see it." };
  try {
    return { link, ...(await headlineRows(headline, columns, page)) };
  } catch (error) {
    return { link, problem: error.message };
  }
}

const glossOf = (row, { gloss, amounts }) => [gloss, amounts || row.units].filter(Boolean).join(" ") + (row.why ?? "");

function headlineCard({ link, problem, years, rows, more }) {
  const card = (...parts) => element("article", { class: "card" }, element("h2", {}, link(rows)), parts);
  if (problem || !rows.length) return card(element("p", { class: "muted" }, problem ?? "There are no numbers."));
  if (!rows[0].name) {
    const [row] = rows;
    return card(
      element("div", { class: "big figure" }, row.effects[0].figure),
      element("small", {}, glossOf(row, row.effects[0])),
      row.trend(),
      years.length > 1 &&
        element("div", { class: "ends" }, element("span", {}, years[0]), element("span", {}, years.at(-1))),
    );
  }
  const line = (row) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, label(row.name)),
      years.length > 1 && element("td", { class: "trend" }, row.trend()),
      element("td", { class: "figure" }, row.effects[0].figure),
      element("td", { class: "muted" }, glossOf(row, row.effects[0])),
    );
  return card(
    element("table", {}, element("tbody", {}, rows.map(line))),
    more > 0 && link(rows, `and ${count(more)} more`),
  );
}

function headlineCards(found) {
  const cards = found.map(headlineCard);
  return [false, true].map((wide) => {
    const alike = cards.filter((card) => Boolean(card.querySelector("table")) === wide);
    return alike.length && element("div", { class: wide ? "cards wide" : "cards" }, alike);
  });
}

const swatch = (color) => element("span", { class: "swatch", style: `background:${color}` });

function sideBySide(found, columns, page) {
  const hasTrends = found.some(({ years }) => years?.length > 1);
  const span = columns.length + (hasTrends ? 1 : 0);
  const heading = ({ name, where, color }) =>
    element(
      "th",
      { scope: "col", style: `border-bottom: 4px solid ${color}` },
      element("a", { href: addressOf({ where, against: page.against }) }, label(name)),
    );
  const cell = ({ figure, gloss }) =>
    element("td", {}, element("span", { class: "figure" }, figure), element("small", {}, gloss));
  const title = (text, style) => element("th", { scope: "row", class: style }, text);
  const remark = (first, text) =>
    element("tr", {}, first, element("td", { colspan: span, class: "muted remark" }, text));
  const line = (name, row) =>
    element(
      "tr",
      {},
      title(
        [
          name,
          element("small", {}, (row.effects.find((each) => each.amounts)?.amounts ?? row.units) + (row.why ?? "")),
        ],
        row.name && "part",
      ),
      row.effects.map(cell),
      hasTrends && element("td", { class: "trend" }, row.trend()),
    );
  const lines = found.flatMap(({ link, problem, rows, more }) => {
    if (problem || !rows.length) return [remark(title(link(rows)), problem ?? "There are no numbers.")];
    if (!rows[0].name) return [line(link(rows), rows[0])];
    const rest = more > 0 && remark(title(link(rows, `and ${count(more)} more`), "part"));
    return [remark(title(link(rows))), ...rows.map((row) => line(label(row.name), row)), rest];
  });
  const { years } = found.find((each) => each.years?.length > 1) ?? {};
  const head = element(
    "tr",
    {},
    element("td"),
    columns.map(heading),
    hasTrends && element("th", { scope: "col", class: "trend muted" }, `${years[0]} to ${years.at(-1)}`),
  );
  const table = element("table", {}, element("thead", {}, head), element("tbody", {}, lines));
  return element(
    "article",
    { class: "card" },
    element("div", { id: "side-by-side", tabindex: 0, role: "region", "aria-label": "Headline results" }, table),
  );
}
