// Aggregated levels: from the server, or worked out here from the arrays inside an exported file.
// A query is {variable, by, positions}; the answer is flat, over scenario, year and then `by`.

const MOST_REMEMBERED = 24;
const remembered = new Map();

function levels(query) {
  const body = JSON.stringify({ ...query, edition: CATALOGUE.edition });
  if (!remembered.has(body)) {
    if (remembered.size >= MOST_REMEMBERED) remembered.delete(remembered.keys().next().value);
    const answer = CATALOGUE.served ? askServer(body) : aggregate(query);
    remembered.set(body, answer);
    answer.catch(() => remembered.delete(body));
  }
  return remembered.get(body);
}

async function askServer(body) {
  const response = await fetch("levels", { method: "POST", body }).catch(() => {
    throw new Error("The explorer's server has stopped. Start it again with labmod explore.");
  });
  if (!response.ok) throw new Error(await response.text());
  return new Float64Array(await response.arrayBuffer());
}

const unpacked = new Map();

// An array is deflated after its bytes are regrouped: all the numbers' first bytes, then their second...
function embedded(variable) {
  const unpack = async () => {
    const text = atob(byId(`array-${CATALOGUE.variables.indexOf(variable)}`).textContent);
    const packed = new Uint8Array(text.length);
    for (let at = 0; at < text.length; at++) packed[at] = text.charCodeAt(at);
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const bytes = new Uint8Array(planes.length);
    const length = planes.length / 8;
    for (let plane = 0; plane < 8; plane++) {
      for (let at = 0; at < length; at++) bytes[8 * at + plane] = planes[plane * length + at];
    }
    return new Float64Array(bytes.buffer);
  };
  if (!unpacked.has(variable)) unpacked.set(variable, unpack());
  return unpacked.get(variable);
}

function stridesOf(names, sizeOfName) {
  const strides = new Map();
  let size = 1;
  for (const name of [...names].reverse()) {
    strides.set(name, size);
    size *= sizeOfName(name);
  }
  return { of: (name) => strides.get(name) ?? 0, size };
}

// Every sum of one offset from each list, with the last list changing fastest.
function crossed(lists) {
  return lists.reduce((sums, offsets) => {
    const next = new Int32Array(sums.length * offsets.length);
    let at = 0;
    for (const sum of sums) for (const offset of offsets) next[at++] = sum + offset;
    return next;
  }, Int32Array.of(0));
}

const positionsIn = (query, dimension) => query.positions[dimension] ?? indices(sizeOf(dimension));
const labelsIn = (query, key) => unique(positionsIn(query, dimensionOf(key)).map((at) => KEYS.get(key).values[at]));
const answerKeys = (query) => [...VARIABLES.get(query.variable).dims.filter((name) => !isOwn(name)), ...query.by];

// The same rules as labmod/results/aggregation.py.
async function aggregate(query) {
  const variable = VARIABLES.get(query.variable);
  const dims = variable.dims.slice(1);
  const keys = answerKeys(query).slice(1);
  const out = stridesOf(keys, (key) => labelsIn(query, key).length);
  const targets = crossed(
    dims.map((dimension) => {
      const places = keys
        .filter((key) => dimensionOf(key) === dimension)
        .map((key) => {
          const order = new Map(labelsIn(query, key).map((name, place) => [name, place * out.of(key)]));
          return (at) => order.get(KEYS.get(key).values[at]);
        });
      return positionsIn(query, dimension).map((at) => places.reduce((sum, place) => sum + place(at), 0));
    }),
  );
  const merges = new Set(targets).size < targets.length;
  if (merges && !variable.rule) throw new Error(`${variable.name} has no rule for aggregation.`);
  if (merges && variable.weights && !VARIABLES.has(variable.weights)) {
    throw new Error(`${variable.name} is averaged with ${variable.weights} as weights, which this result lacks.`);
  }
  const add = (cell) => {
    const sums = new Float64Array(out.size).fill(NaN);
    targets.forEach((target, at) => {
      const value = cell(at);
      if (!Number.isNaN(value)) sums[target] = (sums[target] || 0) + value;
    });
    return sums;
  };
  const values = await cellReader(variable, dims, query);
  const weights = merges && variable.weights && (await cellReader(VARIABLES.get(variable.weights), dims, query));
  const runs = query.positions.scenario.map((index) => RUNS[index]);
  const answer = new Float64Array(runs.length * out.size).fill(NaN);
  runs.forEach((run, place) => {
    if (!isSolved(run)) return;
    answer.set(weights ? weightedMean(run, values, weights, add) : add(values(run.index)), place * out.size);
  });
  return answer;
}

// Reads (run)(cell) of the selection. Dimensions that only weights have are summed out.
async function cellReader(variable, dims, query) {
  const array = await embedded(variable);
  const strides = stridesOf(variable.dims, sizeOf);
  const offsets = (dimension, positions) => positions.map((at) => at * strides.of(dimension));
  const cells = crossed(dims.map((dimension) => offsets(dimension, positionsIn(query, dimension))));
  const extra = variable.dims.slice(1).filter((dimension) => !dims.includes(dimension));
  const others = crossed(extra.map((dimension) => offsets(dimension, indices(sizeOf(dimension)))));
  return (run) => {
    const start = run * strides.of("scenario");
    if (!extra.length) return (at) => array[start + cells[at]];
    return (at) => others.reduce((sum, other) => sum + (array[start + cells[at] + other] || 0), 0);
  };
}

function weightedMean(run, values, weights, add) {
  const ratio = (top, bottom) => (bottom === 0 ? NaN : top / bottom);
  const read = (index) => {
    const [value, weight] = [values(index), weights(index)];
    const present = (at) => !Number.isNaN(value(at) + weight(at));
    const x = (at) => (present(at) ? value(at) : 0);
    const w = (at) => (present(at) ? weight(at) : 0);
    const mass = add(w);
    // Weights of both signs make no mean.
    const gross = add((at) => Math.abs(w(at)));
    const meanOf = (sum, cell) =>
      gross[cell] - Math.abs(mass[cell]) > 1e-9 * gross[cell] ? NaN : ratio(sum, mass[cell]);
    return { x, w, mass, mean: add((at) => x(at) * w(at)).map(meanOf) };
  };
  const own = read(run.index);
  if (!isShare(run)) return own.mean;
  // Midpoint weights make the shares of a mean add up to its whole change.
  const [base, whole] = [read(run.baseline), read(run.whole)];
  const inProduct = add(
    (at) =>
      ((base.w(at) + whole.w(at)) * (own.x(at) - base.x(at)) + (base.x(at) + whole.x(at)) * (own.w(at) - base.w(at))) /
      2,
  );
  return inProduct.map((sum, cell) => {
    const [mean, mass] = [(base.mean[cell] + whole.mean[cell]) / 2, (base.mass[cell] + whole.mass[cell]) / 2];
    return base.mean[cell] + ratio(sum - mean * (own.mass[cell] - base.mass[cell]), mass);
  });
}
