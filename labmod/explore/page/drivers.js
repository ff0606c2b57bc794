// How much of a result's spread each input explains: the same fit as labmod/results/driver_shares.py.

const HIGHEST_DEGREE = 4;

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);
const deviationOf = (values) => Math.sqrt(dot(values, values) / values.length);

function centred(values) {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return values.map((value) => value - mean);
}

// Least squares by Gram and Schmidt. A column that adds nothing to those before it gets no weight.
function leastSquares(columns, target) {
  const basis = [];
  const project = (vector) => {
    const rest = Float64Array.from(vector);
    const weights = basis.map(({ unit }) => {
      const weight = dot(unit, rest);
      for (let at = 0; at < rest.length; at++) rest[at] -= weight * unit[at];
      return weight;
    });
    return { rest, weights };
  };
  columns.forEach((column, place) => {
    const { rest, weights } = project(column);
    const length = Math.sqrt(dot(rest, rest));
    if (length > 1e-8 * Math.sqrt(dot(column, column)))
      basis.push({ place, length, weights, unit: rest.map((value) => value / length) });
  });
  const left = project(target).weights;
  const solution = columns.map(() => 0);
  for (const { place, length, weights } of basis.reverse()) {
    solution[place] = left[weights.length] / length;
    weights.forEach((weight, at) => (left[at] -= weight * solution[place]));
  }
  return { solution, rank: basis.length };
}

function degreeFor(values, inputs) {
  const levels = new Set(values).size;
  const most = 2 * levels <= values.length ? levels : Math.floor(values.length / (3 * inputs));
  return Math.max(1, Math.min(most, levels - 1, HIGHEST_DEGREE));
}

// Gives {shares, slopes}, each a Map from an input, or else {problem}.
function fitDrivers(view, runs, cells) {
  const valuesOfInput = (input) => runs.map((run) => input.values[run.index]);
  const inputs = inputsOf(runs).filter((input) => new Set(valuesOfInput(input)).size > 1);
  const columns = inputs.map(valuesOfInput);
  const values = cells.map((cell) => cell.value);
  if (columns.some((column) => column.includes(null))) return { problem: "only some of its draws have every input" };
  if (!inputs.length) return { problem: "no input varies among its draws" };
  if (runs.length <= inputs.length)
    return { problem: `${runs.length} draws are too few to tell ${inputs.length} inputs apart` };
  if (!values.every(Number.isFinite)) return { problem: "the result is undefined in some draws" };
  const target = centred(values);
  const behind = { percent: 100, change: largest(cells.map((cell) => cell.baseline)) }[view.measure] ?? 1;
  if (deviationOf(target) <= NEGLIGIBLE * Math.max(largest(values), behind, 1))
    return { problem: "the result is the same in every draw" };
  const spreads = columns.map((column) => deviationOf(centred(column)));
  const standard = columns.map((column, at) => centred(column).map((value) => value / spreads[at]));
  const straight = leastSquares(standard, target);
  if (straight.rank < inputs.length)
    return { problem: "its inputs move together, so their effects cannot be told apart" };
  const terms = standard.flatMap((column, at) =>
    indices(degreeFor(column, inputs.length)).map((power) => ({
      input: inputs[at],
      values: centred(column.map((value) => value ** (power + 1))),
    })),
  );
  const { solution } = leastSquares(
    terms.map((term) => term.values),
    target,
  );
  const shares = new Map(inputs.map((input) => [input, 0]));
  terms.forEach(({ input, values }, at) =>
    shares.set(input, shares.get(input) + (solution[at] * dot(values, target)) / dot(target, target)),
  );
  return { shares, slopes: new Map(inputs.map((input, at) => [input, straight.solution[at] / spreads[at]])) };
}

function driversGrid(view, data, runs) {
  const fits = countedByPolicy(view, runs)
    .filter(({ policy }) => policy.hasDraws)
    .map((group) => ({
      ...group,
      ...fitDrivers(
        view,
        group.counted,
        group.counted.map((run) => data.at(run, 0)),
      ),
    }));
  const good = fits.filter((fit) => fit.shares);
  const problems = fits
    .filter((fit) => fit.problem)
    .map(({ policy, problem }) => `No driver can be named for ${isolated(policy.name)}: ${problem}.`);
  const formatShare = (value) => (Number.isNaN(value) ? "–" : `${fixed(100 * value, 1, false)}%`);
  const columns = good.flatMap(({ policy, fields }) =>
    [
      ["share", "Share of the variance", formatShare],
      ["slope", "For one more unit of the input", formatter("change", [])],
    ].map(([statistic, name, format]) => ({
      policy,
      statistic,
      format,
      name: good.length > 1 ? `${policy.name} · ${name}` : name,
      fields: [...fields, ["statistic", statistic]],
    })),
  );
  const row = (name, code, read) => ({
    name,
    fields: [["input", code]],
    cells: good.flatMap(read).map((value) => ({ value: value ?? NaN, change: NaN })),
  });
  const weight = (input) => good.reduce((sum, { shares }) => sum + (shares.get(input) ?? 0), 0);
  const rows = [
    ...[...INPUTS]
      .sort((a, b) => weight(b) - weight(a))
      .map((input) => row(input.title, input.name, ({ shares, slopes }) => [shares.get(input), slopes.get(input)])),
    row("Unexplained", "(unexplained)", ({ shares }) => [
      [...shares.values()].reduce((rest, part) => rest - part, 1),
      NaN,
    ]),
  ];
  const about =
    "A share is the part of the result's variance that one smooth curve in that input explains. What is unexplained comes mostly from inputs acting together.";
  return {
    rows,
    columns,
    rowTitle: "Input",
    format: formatShare,
    verdict: good.length ? "" : problems.join(" ") || "Only a sweep's draws have drivers.",
    notes: good.length ? [drawsNote(good, "Fitted to"), ...problems, about] : [],
  };
}
