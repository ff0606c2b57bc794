// What a view may be. `completed` fills in what its address leaves out.

const CHARTS = {
  lines: "Lines",
  bars: "Bars",
  heat: "Heat map",
  pyramid: "Pyramid",
  fan: "Fan",
  drivers: "Drivers",
  inputs: "By input",
  shares: "By shock",
  table: "Table",
};
// A table that follows one of these charts holds that chart's numbers.
const TABLES = {
  table: "Runs",
  fan: "Percentiles",
  drivers: "Drivers",
  inputs: "Every draw",
  shares: "Shares by shock",
};
const MEASURES = { level: "Level", change: "Change", percent: "Per cent" };
const TOPS = ["10", "20", "40", "all"];
const RANKS = { size: "By size", rises: "Rises only", falls: "Falls only", order: "In order" };
const FEW = THEME.series.length;
const QUICK_TO_READ = 2e8;
const NONE = "";

const kindOf = (view) => (view.chart === "table" && view.of) || view.chart;
const poolsDraws = (view) => ["fan", "drivers", "inputs"].includes(kindOf(view));
const along = (filters, dimension) => [...filters].filter(([key]) => dimensionOf(key) === dimension);
const apartFrom = (filters, dimension) => [...filters].filter(([key]) => dimensionOf(key) !== dimension);
const filterOn = (view, dimension) => along(view.where, dimension)[0];
const isShown = (view, dimension) => [view.axis, view.series].some((key) => key && dimensionOf(key) === dimension);
const isQuickToRead = (variable) => stridesOf(variable.dims, sizeOf).size < QUICK_TO_READ;

function withFilter(view, dimension, key, labels) {
  const where = new Map(apartFrom(view.where, dimension));
  return { ...view, where: key ? where.set(key, labels) : where };
}

function positionsOf(view, dimension) {
  const tests = along(view.where, dimension).map(([key, labels]) => [KEYS.get(key).values, new Set(labels)]);
  return indices(sizeOf(dimension)).filter((at) => tests.every(([values, wanted]) => wanted.has(values[at])));
}

const labelsLeft = (view, key) => unique(positionsOf(view, dimensionOf(key)).map((at) => KEYS.get(key).values[at]));

// A dimension that is neither shown nor aggregated must be narrowed to one label.
function needsOne(view, dimension) {
  if (isShown(view, dimension) || (dimension === "scenario" && poolsDraws(view))) return false;
  return !isOwn(dimension) || !VARIABLES.get(view.variable).rule;
}

function pyramidKeys(variable) {
  const keys = displayKeys(variable);
  const age = keys.find((key) => /^(age|cohort)(s|_group|_band)?$/i.test(key));
  const pairs = keys.filter((key) => isOwn(key) && sizeOf(key) === 2 && age && dimensionOf(key) !== dimensionOf(age));
  return pairs.length ? [age, pairs.find((key) => /gender|sex/i.test(key)) ?? pairs[0]] : null;
}

function chartsFor(variable, { against }) {
  const offered = {
    lines: variable.dims.includes("year"),
    heat: variable.dims.filter((dimension) => dimension !== "scenario" || SCENARIOS.length > 1).length > 1,
    pyramid: Boolean(pyramidKeys(variable)),
    fan: HAS_DRAWS,
    drivers: HAS_DRAWS && INPUTS.length > 0,
    inputs: HAS_DRAWS && INPUTS.length > 0,
    shares: SHARES.length > 0 && CAN_COMPARE && against === undefined,
  };
  return Object.keys(CHARTS).filter((chart) => offered[chart] ?? true);
}

function defaultChart(variable, asked) {
  const own = variable.dims.filter(isOwn);
  const hasYears = variable.dims.includes("year");
  const groups = byPolicy(positionsOf(asked, "scenario").map((at) => RUNS[at]));
  if (groups.some(({ runs }) => runs.length > 1) && isQuickToRead(variable)) return "fan";
  if (variable.rule === "sum" && pyramidKeys(variable)) return "pyramid";
  if (hasYears && (!own.length || own.some((dimension) => sizeOf(dimension) <= FEW))) return "lines";
  return own.filter((dimension) => sizeOf(dimension) > 2).length > 1 ? "heat" : "bars";
}

// Finer keys come first, but a heat map starts from those that fit on a screen.
const merit = (key, chart) => (chart === "heat" && sizeOf(key) > 30 ? 2.5 : sizeOf(key));

// The keys that a kind of view allows on its axis and as its series, best first.
function axisChoices(variable, kind) {
  const keys = displayKeys(variable);
  const own = keys.filter(isOwn).sort((a, b) => merit(b, kind) - merit(a, kind));
  const year = keys.filter((key) => key === "year");
  if (kind === "lines") return year;
  if (kind === "pyramid") return [pyramidKeys(variable)[0]];
  if (kind === "drivers" || kind === "inputs") return [NONE];
  if (kind === "fan" || kind === "shares") return [...year, ...own, NONE];
  if (kind === "bars") return [...own, "scenario", ...year];
  return [...own, ...year, "scenario", ...(kind === "table" ? [NONE] : [])];
}

function seriesChoices(variable, kind, axis) {
  if (["shares", "drivers", "inputs"].includes(kind)) return [NONE];
  const clashes = (key) => axis && (key === axis || key === dimensionOf(axis) || dimensionOf(key) === axis);
  const keys = displayKeys(variable).filter((key) => !clashes(key));
  const own = keys.filter(isOwn);
  const [year, scenario] = ["year", "scenario"].map((name) => keys.filter((key) => key === name));
  if (kind === "fan") return [NONE, ...(axis ? own : [])];
  if (kind === "pyramid") return unique([pyramidKeys(variable)[1], ...own.filter((key) => sizeOf(key) === 2)]);
  if (kind === "heat") {
    const apart = (key) => (dimensionOf(key) === dimensionOf(axis) ? 0 : merit(key, kind));
    const sorted = own.sort((a, b) => apart(b) - apart(a));
    return unique([...sorted.filter((key) => apart(key) > 2), ...year, ...sorted, ...scenario]);
  }
  if (kind === "bars") return [NONE, ...keys.filter((key) => sizeOf(key) <= FEW || key === "scenario")];
  if (kind === "table") return unique([...year, ...scenario.filter(() => RUNS.length <= FEW), NONE, ...keys]);
  const small = own.filter((key) => sizeOf(key) > 1 && sizeOf(key) <= FEW).sort((a, b) => sizeOf(a) - sizeOf(b));
  return unique([...small, ...scenario.filter(() => SCENARIOS.length <= FEW), NONE, ...keys]);
}

function measuresFor(kind, variable) {
  if (!CAN_COMPARE) return ["level"];
  const deviations = variable.prefersChange ? ["change", "percent"] : ["percent", "change"];
  if (kind === "shares") return deviations;
  if (kind === "pyramid" || variable.role === "parameter") return ["level", ...deviations];
  return [...deviations, "level"];
}

// Years, ages and the rows of a table keep their own order unless the reader asks otherwise.
function rankingOf(view) {
  const canRank = view.axis && !["lines", "heat", "pyramid"].includes(view.chart);
  if (!canRank || (view.axis === "year" && view.chart !== "table")) return null;
  const inOrder = view.chart === "table" || hasNaturalOrder(view.axis);
  const ranks = Object.keys(RANKS).filter((rank) => view.measure !== "level" || !["rises", "falls"].includes(rank));
  return { top: inOrder ? "all" : "20", rank: inOrder ? "order" : "size", ranks };
}

function checked(asked) {
  const variable = VARIABLES.get(asked.variable);
  if (asked.variable !== undefined && !variable) throw new Error(`These results have no variable "${asked.variable}".`);
  for (const [key, labels] of asked.where) {
    if (!KEYS.has(key) || (variable && !variable.dims.includes(dimensionOf(key))))
      throw new Error(`There is no dimension or grouping "${key}" here.`);
    const known = new Set(KEYS.get(key).labels);
    const unknown = labels.find((name) => !known.has(name));
    if (unknown !== undefined) throw new Error(`There is no ${spoken(key)} "${unknown}" in these results.`);
  }
  checkAgainst(asked);
  return asked;
}

// Everything but the filters.
function laidOut(asked) {
  const variable = VARIABLES.get(checked(asked).variable);
  const pick = (wanted, choices) => (choices.includes(wanted) ? wanted : choices[0]);
  const charts = chartsFor(variable, asked);
  const chart = pick(asked.chart, [defaultChart(variable, asked), ...charts]);
  const derived = charts.filter((kind) => kind in TABLES && kind !== "table");
  const of = chart === "table" ? pick(asked.of, [undefined, ...derived]) : undefined;
  const kind = of ?? chart;
  const axis = pick(asked.axis, axisChoices(variable, kind));
  const series = pick(asked.series, seriesChoices(variable, kind, axis));
  const measure = pick(asked.measure, measuresFor(kind, variable));
  const view = { held: new Map(), spare: [], ...asked, chart, of, axis, series, measure };
  const ranking = rankingOf(view);
  return {
    ...view,
    top: ranking ? pick(asked.top, [ranking.top, ...TOPS]) : undefined,
    rank: ranking ? pick(asked.rank, [ranking.rank, ...ranking.ranks]) : undefined,
    sort: chart === "table" ? asked.sort : undefined,
  };
}

function completed(asked) {
  let view = laidOut(asked);
  for (const dimension of VARIABLES.get(view.variable).dims.filter((name) => needsOne(view, name))) {
    const allowed = dimension === "scenario" ? runChoices(view).map((run) => run.index) : indices(sizeOf(dimension));
    if (!allowed.length) throw new Error(`There is no other scenario here to compare with ${againstTitle(view)}.`);
    const kept = new Set(positionsOf(view, dimension));
    const chosen = allowed.filter((at) => kept.has(at));
    const at = (chosen.length ? chosen : allowed).at(dimension === "year" ? -1 : 0);
    view = withFilter(view, dimension, dimension, [KEYS.get(dimension).values[at]]);
  }
  return view;
}

// The runs that a view may show, those with numbers first.
function runChoices(view) {
  if (kindOf(view) === "shares") return unique(SHARES.map((share) => RUNS[share.whole]));
  const isLevel = view.measure === "level";
  const scenarios = isLevel ? SCENARIOS : SCENARIOS.filter((run) => isCompared(view, run));
  return [
    ...scenarios.filter((run) => !problemOf(view, run)),
    ...(isLevel && !poolsDraws(view) ? RUNS.filter(isBaseline) : []),
    ...scenarios.filter((run) => problemOf(view, run)),
  ];
}
