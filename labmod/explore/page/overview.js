// The first page: a card for each headline, and what was run.

const MOST_CARD_ROWS = 12;
const RANGE = "range";

function sparkline(values) {
  const draw = (tag, attributes) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return node;
  };
  const known = values.filter((value) => !Number.isNaN(value));
  const [low, high] = [Math.min(0, ...known), Math.max(0, ...known)];
  const y = (value) => (high - low > 1e-7 ? (100 * (high - value)) / (high - low) : 50);
  const path = values.map((value, at) =>
    Number.isNaN(value)
      ? ""
      : `${Number.isNaN(values[at - 1] ?? NaN) ? "M" : "L"}${(100 * at) / (values.length - 1)} ${y(value)}`,
  );
  const stroke = (d, color, width) =>
    draw("path", {
      d,
      fill: "none",
      stroke: color,
      "stroke-width": width,
      "stroke-linejoin": "round",
      "vector-effect": "non-scaling-stroke",
    });
  const svg = draw("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": true });
  svg.append(
    stroke(`M0 ${y(0)}H100`, THEME.faint, 1),
    stroke(path.join(""), known.at(-1) < 0 ? THEME.loss : THEME.gain, 2),
  );
  return svg;
}

// For each combination of a headline's labels: its path over the years, its last figure and a gloss on that.
async function headlineRows(headline, runs, measure) {
  const variable = VARIABLES.get(headline.variable);
  const data = await measured({ variable: variable.name, measure, where: new Map(headline.where) }, headline.by, runs);
  const years = variable.dims.includes("year") ? data.labels("year") : [""];
  const combinations = headline.by.reduce(
    (found, key) =>
      found.flatMap(({ names, offset }) =>
        data
          .labels(key)
          .map((name, place) => ({ names: [...names, name], offset: offset + place * data.strides.of(key) })),
      ),
    [{ names: [], offset: 0 }],
  );
  const rows = combinations.slice(0, 1000).map(({ names, offset }) => {
    const spread = (part) =>
      years.map((_, year) => quantiles(runs.map((run) => data.at(run, offset + year * data.strides.of("year"))[part])));
    const [values, changes] = [spread("value"), spread("change")];
    // A deficit that grows by half is +50%, which reads as good news; and a per cent of a per cent misleads.
    const asChange = variable.prefersChange || spread("baseline").some((year) => year[0] < 0);
    const inChanges =
      measure === "percent" && (asChange || values.some((year, at) => Number.isNaN(year[2]) && changes[at][2]));
    const format = formatter(measure, [100 * largest(values.at(-1))]);
    const [value, change] = [values.at(-1), changes.at(-1)];
    const absolute = ["", "index"].includes(unitsOf(variable)) ? "" : `${formatChange(change[2])} ${unitsOf(variable)}`;
    const row = {
      name: names.join(", "),
      path: (inChanges ? changes : values).map((year) => year[2]),
      absent: Number.isNaN(value[2]) && Number.isNaN(change[2]),
    };
    if (measure === "level") return { ...row, figure: format(value[2]), gloss: unitsOf(variable) };
    if (asChange || Number.isNaN(value[2])) {
      const inPoints = variable.units === "percent";
      const units = inPoints ? "percentage points" : unitsOf(variable) || "change";
      const why = Number.isNaN(value[2]) && !inPoints ? " (per cent undefined)" : "";
      const range = runs.length > 1 ? `, ${formatChange(change[0])} to ${formatChange(change[4])}` : "";
      return {
        ...row,
        figure: inPoints ? fixed(change[2], 2, true) : formatChange(change[2]),
        gloss: units + range + why,
      };
    }
    return {
      ...row,
      figure: format(value[2]),
      gloss: runs.length > 1 ? `${format(value[0])} to ${format(value[4])}` : absolute,
    };
  });
  return { years, rows: rows.filter((row) => !row.absent) };
}

async function headlineCard(headline, runs, measure) {
  const where = new Map(headline.where);
  if (runs.length === 1) where.set("scenario", [runs[0].name]);
  const { years, rows } = await headlineRows(headline, runs, measure);
  const asLines = years.length > 1 && rows.length <= FEW && headline.by.length < 2;
  const layout = asLines
    ? { chart: "lines", series: headline.by[0] ?? NONE }
    : { chart: "bars", axis: headline.by[0] ?? "scenario", series: headline.by[1] };
  const address = addressOf({ variable: headline.variable, where, ...(runs.length > 1 ? { chart: "fan" } : layout) });
  const heading = element("h2", {}, element("a", { href: address }, label(headline.label)));
  const trend = (row) => years.length > 1 && sparkline(row.path);
  if (!headline.by.length && rows.length) {
    const ends =
      years.length > 1 &&
      element("div", { class: "ends" }, element("span", {}, years[0]), element("span", {}, years.at(-1)));
    return element(
      "article",
      { class: "card" },
      heading,
      element("div", { class: "big figure" }, rows[0].figure),
      element("small", {}, rows[0].gloss),
      trend(rows[0]),
      ends,
    );
  }
  const line = (row) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, label(row.name)),
      years.length > 1 && element("td", {}, trend(row)),
      element("td", { class: "figure" }, row.figure),
      element("td", { class: "muted" }, row.gloss),
    );
  const more =
    rows.length > MOST_CARD_ROWS && element("a", { href: address }, `and ${count(rows.length - MOST_CARD_ROWS)} more`);
  return element(
    "article",
    { class: "card" },
    heading,
    element("table", {}, element("tbody", {}, rows.slice(0, MOST_CARD_ROWS).map(line))),
    more,
  );
}

function factList(facts) {
  return element(
    "dl",
    {},
    facts.map(([name, text], at) => [
      name !== facts[at - 1]?.[0] && element("dt", {}, name),
      element("dd", {}, label(text)),
    ]),
  );
}

function runCard(run) {
  const { facts = [], text = "" } = CATALOGUE.scenarios.find(({ name }) => name === run.name) ?? {};
  const inputs = CATALOGUE.inputs
    .filter(([, values]) => values[run.index])
    .map(([name, values]) => ["Swept input", `${name} = ${values[run.index]}`]);
  const baseline = [
    [
      "Compared with",
      isBaseline(run) ? "Nothing: this is a baseline" : (RUNS[run.baseline]?.name ?? "A baseline that is not here"),
    ],
  ];
  const file = text && element("details", {}, element("summary", {}, "The scenario's file"), element("pre", {}, text));
  return element(
    "article",
    { class: "card", id: "run" },
    element("h2", {}, "What was run"),
    factList([...facts, ...inputs, ...baseline]),
    file,
  );
}

async function overviewOf(asked, go) {
  const choices = CAN_COMPARE ? SCENARIOS.filter(isComparable) : RUNS.filter(isSolved);
  const warnings = [CATALOGUE.notice, ...CATALOGUE.warnings, unsolvedNote(RUNS)]
    .filter(Boolean)
    .map((text) => element("p", { class: "warning" }, text));
  if (!choices.length) return [element("h1", {}, "No run has a solution yet"), ...warnings];
  const offersRange = CAN_COMPARE && choices.length > 2;
  const isRange = offersRange && asked.chart === RANGE;
  const named = checked(asked).where.get("scenario")?.[0];
  const run = choices.find(({ name }) => name === named) ?? choices[0];
  const measure = CAN_COMPARE ? "percent" : "level";
  const options = unique([...choices.slice(0, MOST_OPTIONS), run]).map((choice) => ({
    text: choice.name,
    selected: choice === run && !isRange,
    choose: () => go({ where: new Map([["scenario", [choice.name]]]) }),
  }));
  if (offersRange)
    options.unshift({
      text: `Range over all ${count(choices.length)}`,
      selected: isRange,
      choose: () => go({ chart: RANGE }),
    });
  const when = KEYS.has("year") ? ` in ${KEYS.get("year").labels.at(-1)}` : "";
  const about = isRange
    ? "Median, and 5th to 95th percentile, against the baseline"
    : CAN_COMPARE
      ? "Against the baseline"
      : "Levels";
  const failed = (headline) => (error) =>
    element(
      "article",
      { class: "card" },
      element("h2", {}, label(headline.label)),
      element("p", { class: "warning" }, error.message),
    );
  const cards = await Promise.all(
    CATALOGUE.headlines.map((headline) =>
      headlineCard(headline, isRange ? choices : [run], measure).catch(failed(headline)),
    ),
  );
  const made = element("article", { class: "card" }, element("h2", {}, "How it was made"), factList(CATALOGUE.made));
  return [
    element(
      "div",
      { class: "row spread" },
      element(
        "div",
        {},
        element("h1", {}, isRange ? `${count(choices.length)} solved scenarios` : label(run.name)),
        element("p", { class: "muted" }, about + when),
      ),
      options.length > 1 && menu("overview-scenario", "Scenario", [["", options]]),
    ),
    ...warnings,
    !isRange && runCard(run),
    ...[false, true].map((wide) => {
      const alike = cards.filter((card) => Boolean(card.querySelector("table")) === wide);
      return alike.length && element("div", { class: wide ? "cards wide" : "cards" }, alike);
    }),
    made,
  ];
}
