// What the store holds. A "key" is a dimension or one of its groupings.

const CATALOGUE = JSON.parse(byId("catalogue").textContent);
const THEME = CATALOGUE.theme;
const VARIABLES = new Map(CATALOGUE.variables.map((variable) => [variable.name, variable]));
const KEYS = new Map(CATALOGUE.keys.map((key) => [key.name, { ...key, labels: unique(key.values) }]));

const RUNS = KEYS.get("scenario").values.map((name, index) => ({
  name,
  index,
  status: CATALOGUE.runs.status[index],
  baseline: CATALOGUE.runs.baseline[index],
  whole: CATALOGUE.runs.whole[index],
}));
const isShare = (run) => run.whole !== run.index;
const isBaseline = (run) => run.baseline === run.index;
const isSolved = (run) => run.status === "solved";
const isComparable = (run) => isSolved(run) && run.baseline >= 0 && isSolved(RUNS[run.baseline]);
const SCENARIOS = RUNS.filter((run) => !isShare(run) && !isBaseline(run));
const SHARES = RUNS.filter((run) => isShare(run) && run.whole >= 0);
const sharesOf = (scenario) => SHARES.filter((share) => share.whole === scenario.index);
const CAN_COMPARE = SCENARIOS.some(isComparable);

const isOwn = (dimension) => dimension !== "scenario" && dimension !== "year";
const dimensionOf = (key) => KEYS.get(key).dimension;
const sizeOf = (key) => KEYS.get(key).labels.length;
const keysAlong = (dimension) => [...KEYS.values()].filter((key) => key.dimension === dimension).map((key) => key.name);

// The keys that can stand on an axis. Groupings need a rule for aggregation, unless they only rename.
function displayKeys(variable) {
  const usable = (key, dimension) =>
    key === dimension || (isOwn(dimension) && (variable.rule || sizeOf(key) === sizeOf(dimension)));
  return variable.dims.flatMap((dimension) => keysAlong(dimension).filter((key) => usable(key, dimension)));
}

function keyTitle(key) {
  const dimension = dimensionOf(key);
  return capitalised(spoken(key.startsWith(dimension) ? key : `${dimension} ${key}`));
}

function unsolvedNote(runs) {
  const unsolved = runs.filter((run) => !isSolved(run));
  const parts = unique(unsolved.map((run) => run.status)).map((status) => {
    const names = unsolved.filter((run) => run.status === status).map((run) => run.name);
    return `${count(names.length)} ${status} (${listed(names)})`;
  });
  return parts.length ? `Runs with no solution have no numbers here: ${parts.join(" and ")}.` : "";
}
