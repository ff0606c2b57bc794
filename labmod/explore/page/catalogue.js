// What the store holds. A "key" is a dimension or one of its groupings.

const CATALOGUE = JSON.parse(byId("catalogue").textContent);
const THEME = CATALOGUE.theme;
const VARIABLES = new Map(CATALOGUE.variables.map((variable) => [variable.name, variable]));
const KEYS = new Map();

// `values` has a label for each position along the dimension, and `names` its long name, if there are any.
function addKey(key) {
  const names = new Map(key.names?.map((name, at) => [key.values[at], name]));
  KEYS.set(key.name, { ...key, labels: unique(key.values), names });
}
CATALOGUE.keys.forEach(addKey);

const isOwn = (dimension) => dimension !== "scenario" && dimension !== "year";
const dimensionOf = (key) => KEYS.get(key).dimension;
const sizeOf = (key) => KEYS.get(key).labels.length;
const nameOf = (key, code) => KEYS.get(key).names.get(code) ?? code;
const keysAlong = (dimension) =>
  [...KEYS.values()].filter((key) => key.dimension === dimension && !key.isNaming).map((key) => key.name);
const isGrouping = (key) => isOwn(dimensionOf(key)) && sizeOf(key) < sizeOf(dimensionOf(key));
const hasNaturalOrder = (key) => /(^|_)(year|age|cohort|decile|quintile|vintage)s?($|_)/i.test(key);

// The keys that can stand on an axis. Groupings need a rule for aggregation, unless they only rename.
function displayKeys(variable) {
  const usable = (key, dimension) => key === dimension || (isOwn(dimension) && (variable.rule || !isGrouping(key)));
  return variable.dims.flatMap((dimension) => keysAlong(dimension).filter((key) => usable(key, dimension)));
}

function keyTitle(key) {
  const dimension = dimensionOf(key);
  const saysItself = dimension === "scenario" || key.includes(dimension);
  return capitalised(spoken(saysItself ? key : `${dimension} ${key}`));
}

// The names of what a group holds.
function membersOf(key, group) {
  const dimension = dimensionOf(key);
  const { values } = KEYS.get(key);
  return KEYS.get(dimension)
    .values.filter((_, at) => values[at] === group)
    .map((code) => nameOf(dimension, code));
}
