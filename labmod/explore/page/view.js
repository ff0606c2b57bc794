// A view is {variable, chart, measure, axis, series, top, where}, where `where` maps a key to its labels.
// The address holds it; `completed` fills in what the address leaves out.

const CHARTS = {
  lines: "Lines",
  bars: "Bars",
  heat: "Heat map",
  pyramid: "Pyramid",
  fan: "Fan",
  shares: "By shock",
  table: "Table",
};
const MEASURES = { level: "Level", change: "Change", percent: "Per cent" };
const FEW = THEME.series.length;
const ENSEMBLE = 10;
const QUICK_TO_READ = 5e7;
const NONE = "";

function readAddress(hash) {
  const items = new URLSearchParams(hash.slice(1));
  const filters = unique([...items.keys()]).filter((name) => name.startsWith("where."));
  const [variable, chart, measure, axis, series, top] = ["variable", "chart", "as", "axis", "series", "top"].map(
    (name) => items.get(name) ?? undefined,
  );
  return {
    variable,
    chart,
    measure,
    axis,
    series,
    top,
    where: new Map(filters.map((name) => [name.slice(6), items.getAll(name)])),
  };
}

function addressOf({ variable, chart, measure, axis, series, top, where = new Map() }) {
  const items = Object.entries({ variable, chart, as: measure, axis, series, top }).filter(
    ([, value]) => value !== undefined,
  );
  for (const [key, labels] of where) for (const name of labels) items.push([`where.${key}`, name]);
  return `#${new URLSearchParams(items)}`;
}

const filterOn = (view, dimension) => [...view.where].find(([key]) => dimensionOf(key) === dimension);
const isShown = (view, dimension) => [view.axis, view.series].some((key) => key && dimensionOf(key) === dimension);

function withFilter(view, dimension, key, labels) {
  const where = new Map([...view.where].filter(([other]) => dimensionOf(other) !== dimension));
  return { ...view, where: key ? where.set(key, labels) : where };
}

function positionsOf(view, dimension) {
  const tests = [...view.where]
    .filter(([key]) => dimensionOf(key) === dimension)
    .map(([key, labels]) => [KEYS.get(key).values, new Set(labels)]);
  return indices(sizeOf(dimension)).filter((at) => tests.every(([values, wanted]) => wanted.has(values[at])));
}

// A dimension that is neither shown nor aggregated must be narrowed to one label.
function needsOne(view, dimension) {
  if (isShown(view, dimension) || (dimension === "scenario" && view.chart === "fan")) return false;
  return !isOwn(dimension) || !VARIABLES.get(view.variable).rule;
}

function pyramidKeys(variable) {
  const keys = displayKeys(variable);
  const age = keys.find((key) => /^(age|cohort)(s|_group|_band)?$/i.test(key));
  const pairs = keys.filter((key) => isOwn(key) && sizeOf(key) === 2 && age && dimensionOf(key) !== dimensionOf(age));
  return pairs.length ? [age, pairs.find((key) => /gender|sex/i.test(key)) ?? pairs[0]] : null;
}

function chartsFor(variable) {
  const offered = {
    lines: variable.dims.includes("year"),
    heat: variable.dims.filter((dimension) => dimension !== "scenario" || SCENARIOS.length > 1).length > 1,
    pyramid: Boolean(pyramidKeys(variable)),
    fan: SCENARIOS.length > 2,
    shares: SHARES.length > 0 && CAN_COMPARE,
  };
  return Object.keys(CHARTS).filter((chart) => offered[chart] ?? true);
}

function defaultChart(variable) {
  const own = variable.dims.filter(isOwn);
  const hasYears = variable.dims.includes("year");
  if (variable.rule === "sum" && pyramidKeys(variable)) return "pyramid";
  if (SCENARIOS.length >= ENSEMBLE && stridesOf(variable.dims, sizeOf).size < QUICK_TO_READ) return "fan";
  if (hasYears && (!own.length || own.some((dimension) => sizeOf(dimension) <= FEW))) return "lines";
  return own.filter((dimension) => sizeOf(dimension) > 2).length > 1 ? "heat" : "bars";
}

// Finer keys come first, but a heat map starts from those that fit on a screen.
const merit = (key, chart) => (chart === "heat" && sizeOf(key) > 30 ? 2.5 : sizeOf(key));

// The keys that a chart allows on its axis and as its series, best first.
function axisChoices(variable, chart) {
  const keys = displayKeys(variable);
  const own = keys.filter(isOwn).sort((a, b) => merit(b, chart) - merit(a, chart));
  const year = keys.filter((key) => key === "year");
  if (chart === "lines") return year;
  if (chart === "pyramid") return [pyramidKeys(variable)[0]];
  if (chart === "fan" || chart === "shares") return [...year, ...own, ...(year.length ? [] : [NONE])];
  return chart === "bars" ? [...own, "scenario"] : [...own, ...year, "scenario"];
}

function seriesChoices(variable, chart, axis) {
  if (chart === "fan" || chart === "shares") return [NONE];
  const clashes = (key) => key === axis || key === dimensionOf(axis) || dimensionOf(key) === axis;
  const keys = displayKeys(variable).filter((key) => !clashes(key));
  const own = keys.filter(isOwn);
  const [year, scenario] = ["year", "scenario"].map((name) => keys.filter((key) => key === name));
  if (chart === "pyramid") return unique([pyramidKeys(variable)[1], ...own.filter((key) => sizeOf(key) === 2)]);
  if (chart === "heat") {
    const apart = (key) => (dimensionOf(key) === dimensionOf(axis) ? 0 : merit(key, chart));
    const sorted = own.sort((a, b) => apart(b) - apart(a));
    return unique([...sorted.filter((key) => apart(key) > 2), ...year, ...sorted, ...scenario]);
  }
  if (chart === "bars") return [NONE, ...keys.filter((key) => sizeOf(key) <= FEW || key === "scenario")];
  if (chart === "table") return unique([...year, ...scenario.filter(() => RUNS.length <= FEW), NONE, ...keys]);
  const small = own.filter((key) => sizeOf(key) > 1 && sizeOf(key) <= FEW).sort((a, b) => sizeOf(a) - sizeOf(b));
  return unique([...small, ...scenario.filter(() => SCENARIOS.length <= FEW), NONE, ...keys]);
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
  return asked;
}

function completed(asked) {
  const variable = VARIABLES.get(checked(asked).variable);
  const pick = (wanted, choices) => (choices.includes(wanted) ? wanted : choices[0]);
  const chart = pick(asked.chart, [defaultChart(variable), ...chartsFor(variable)]);
  const axis = pick(asked.axis, axisChoices(variable, chart));
  const series = pick(asked.series, seriesChoices(variable, chart, axis));
  const measure = pick(asked.measure, measuresFor(chart, variable));
  const top = chart === "bars" ? pick(asked.top, ["20", "10", "40", "all"]) : undefined;
  let view = { variable: variable.name, chart, measure, axis, series, top, where: asked.where };
  for (const dimension of variable.dims.filter((name) => needsOne(view, name))) {
    const allowed = dimension === "scenario" ? runChoices(view).map((run) => run.index) : indices(sizeOf(dimension));
    const kept = new Set(positionsOf(view, dimension));
    const chosen = allowed.filter((at) => kept.has(at));
    const at = (chosen.length ? chosen : allowed).at(dimension === "year" ? -1 : 0);
    view = withFilter(view, dimension, dimension, [KEYS.get(dimension).values[at]]);
  }
  return view;
}

function measuresFor(chart, variable) {
  if (!CAN_COMPARE) return ["level"];
  const deviations = variable.prefersChange ? ["change", "percent"] : ["percent", "change"];
  if (chart === "shares") return deviations;
  if (chart === "pyramid" || variable.role === "parameter") return ["level", ...deviations];
  return [...deviations, "level"];
}

// The runs that a view may show, solved scenarios first.
function runChoices(view) {
  if (view.chart === "shares") return unique(SHARES.map((share) => RUNS[share.whole]));
  const baselines = view.measure === "level" && view.chart !== "fan" ? RUNS.filter(isBaseline) : [];
  return [...SCENARIOS.filter(isComparable), ...baselines, ...SCENARIOS.filter((run) => !isComparable(run))];
}

// The view after a change of chart, axis or series. A dimension that comes into view sheds the single
// label that it needed while out of view.
function changed(view, change) {
  let next = { ...view, ...change };
  if (change.chart) next = { ...next, ...carriedOver(view, change.chart) };
  const trial = completed(next);
  for (const dimension of VARIABLES.get(view.variable).dims) {
    if (needsOne(view, dimension) && !needsOne(trial, dimension)) next = withFilter(next, dimension);
  }
  // A baseline that was chosen for its levels has no deviation to show.
  const kept = new Set(positionsOf(next, "scenario"));
  return completed(runChoices(trial).some((run) => kept.has(run.index)) ? next : withFilter(next, "scenario"));
}

// A new chart keeps the breakdown that the reader chose, in the place that suits it.
function carriedOver(view, chart) {
  const own = [view.axis, view.series].filter((key) => key && isOwn(key));
  if (chart === "lines") return { series: own.at(-1) };
  if (chart === "fan" || chart === "shares")
    return { axis: VARIABLES.get(view.variable).dims.includes("year") ? "year" : own[0] };
  return chart === "pyramid" ? { series: undefined } : { axis: own[0], series: own[1] };
}
