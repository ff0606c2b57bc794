// The runs: which are draws of which policy, what each is compared with, and why some have no numbers.

const RUNS = KEYS.get("scenario").values.map((name, index) => ({
  name,
  index,
  status: CATALOGUE.runs.status[index],
  reason: CATALOGUE.runs.reasons[CATALOGUE.runs.reason[index] ?? 0],
  baseline: CATALOGUE.runs.baseline[index],
  whole: CATALOGUE.runs.whole[index],
}));
const RUN_NAMED = new Map(RUNS.map((run) => [run.name, run]));
const isShare = (run) => run.whole !== run.index;
const isBaseline = (run) => run.baseline === run.index;
const isSolved = (run) => run.status === "solved";
const SCENARIOS = RUNS.filter((run) => !isShare(run) && !isBaseline(run));
const SHARES = RUNS.filter((run) => isShare(run) && run.whole >= 0);
const sharesOf = (scenario) => SHARES.filter((share) => share.whole === scenario.index);

// A named scenario is a policy of one run. Its place in the store fixes its colour.
const POLICIES = CATALOGUE.policies.map((policy, place) => ({
  facts: [],
  sources: [],
  ...policy,
  place,
  runs: policy.runs.map((index) => RUNS[index]),
  hasDraws: policy.runs.length > 1,
}));
for (const policy of POLICIES) for (const run of policy.runs) run.policy = policy;
const HAS_DRAWS = POLICIES.some((policy) => policy.hasDraws);
const POLICY = CATALOGUE.policyKey;
addKey({ name: POLICY, dimension: "scenario", values: RUNS.map((run) => run.policy?.name ?? "") });

// The runs of each policy among these, as [{policy, runs}].
function byPolicy(runs) {
  const groups = new Map();
  for (const run of runs)
    if (run.policy) (groups.get(run.policy) ?? groups.set(run.policy, []).get(run.policy)).push(run);
  return [...groups].map(([policy, runs]) => ({ policy, runs })).sort((a, b) => a.policy.place - b.policy.place);
}

const INPUTS = CATALOGUE.inputs.map((input) => {
  const distinct = unique(input.values.filter((value) => value !== null));
  // Three figures, unless a grid's values need more to be told apart.
  const tellsApart = (digits) => unique(distinct.map((value) => rounded(value, digits))).length === distinct.length;
  const digits = KEYS.has(input.name) ? ([3, 4, 6].find(tellsApart) ?? 10) : 3;
  const units = input.units === "percent" ? "%" : input.units && ` ${unitsOf(input)}`;
  const text = (value) => (input.isChoice ? `choice ${value}` : rounded(value, digits) + units);
  const draws = SCENARIOS.filter((run) => input.values[run.index] !== null);
  const isGrid = KEYS.has(input.name) && byPolicy(draws).some(({ runs }) => runs.length > distinct.length);
  if (KEYS.has(input.name))
    addKey({ ...KEYS.get(input.name), names: input.values.map((value) => (value === null ? "" : text(value))) });
  return { ...input, title: capitalised(spoken(input.name)), text, isGrid };
});
const inputsOf = (runs) => INPUTS.filter((input) => runs.some((run) => input.values[run.index] !== null));

// A draw is known by its inputs.
function runTitle(run) {
  const inputs = inputsOf([run]).map((input) => `${spoken(input.name)} ${input.text(input.values[run.index])}`);
  return inputs.length ? `${run.name} (${inputs.join(", ")})` : run.name;
}
const labelTitle = (key, code) => (key === "scenario" ? runTitle(RUN_NAMED.get(code)) : nameOf(key, code));

// Policies are paired draw by draw in labmod/results/comparisons.py.
const PAIRINGS = new Map(CATALOGUE.pairings.map((pairing) => [pairing.name, pairing]));

function checkAgainst({ against }) {
  if (against === undefined || (RUN_NAMED.has(against) && !isShare(RUN_NAMED.get(against)))) return;
  if (!PAIRINGS.has(against)) throw new Error(`There is no run or policy "${against}" to compare with.`);
  if (PAIRINGS.get(against).problem) throw new Error(PAIRINGS.get(against).problem);
}

// The position of the run that this one is compared with: its own if it is the yardstick, and -1 if there is none.
function partnerOf({ against }, run) {
  if (against === undefined || isBaseline(run)) return run.baseline;
  return RUN_NAMED.get(against)?.index ?? PAIRINGS.get(against).partners[run.index];
}

const againstTitle = ({ against }) => (against === undefined ? "the baseline" : isolated(against));
const isCompared = (view, run) =>
  partnerOf(view, run) !== run.index && (view.against === undefined || partnerOf(view, run) >= 0);

// Why a run has no numbers in a view, as {status, reason}; null if it has them.
function problemOf(view, run) {
  if (!isSolved(run)) return run;
  if (view.measure === "level") return null;
  const partner = RUNS[partnerOf(view, run)];
  if (!partner) return { status: "failed", reason: "Its baseline is not here." };
  if (isSolved(partner)) return null;
  return {
    status: partner.status,
    reason: `It is compared with ${partner.name}, which has no solution. ${partner.reason}`.trim(),
  };
}

const CAN_COMPARE = SCENARIOS.some((run) => !problemOf({}, run));
const STATES = { failed: "failed", pending: "had not been solved" };

// The commonest reasons first, as [reason, runs].
function reasonsOf(view, runs) {
  const found = new Map();
  for (const run of runs) {
    const reason = problemOf(view, run)?.reason;
    if (reason) (found.get(reason) ?? found.set(reason, []).get(reason)).push(run);
  }
  return [...found].sort((a, b) => b[1].length - a[1].length);
}

// Sentences on the runs with no numbers. A draw and its baseline are one failure.
function failureNotes(view, runs) {
  const swept = byPolicy(runs).filter(({ policy }) => policy.hasDraws);
  const groups = [
    ...swept.map(({ policy, runs }) => [runs, `draws of ${isolated(policy.name)}`]),
    [runs.filter((run) => !run.policy?.hasDraws && (run.policy || !swept.length)), "scenarios"],
  ];
  return groups.flatMap(([every, what]) => {
    const lost = every.filter((run) => problemOf(view, run));
    const sentences = unique(lost.map((run) => problemOf(view, run).status)).map((status) => {
      const names = lost.filter((run) => problemOf(view, run).status === status).map((run) => run.name);
      const state = STATES[status] ?? status;
      if (every.length === 1) return `${isolated(names[0])} ${state}, so it has no numbers.`;
      return `${count(names.length)} of ${count(every.length)} ${what} ${state} (${listed(names)}).`;
    });
    const reasons = reasonsOf(view, lost);
    if (reasons.length)
      sentences.push(
        `${reasons.length > 1 ? `The first of ${count(reasons.length)} reasons` : "The reason"}: ${reasons[0][0]}`,
      );
    return lost.length ? [sentences.join(" ")] : [];
  });
}

function comparisonNotes(view, runs) {
  if (view.against === undefined || view.measure === "level") return [];
  const apart = runs.filter((run) => RUNS[partnerOf(view, run)].baseline !== run.baseline).map((run) => run.name);
  const unpaired = SCENARIOS.filter((run) => partnerOf(view, run) < 0).map((run) => run.name);
  return [
    !RUN_NAMED.has(view.against) && `Each draw is compared with the matching draw of ${againstTitle(view)}.`,
    unpaired.length && `Left out, having no draws to pair: ${listed(unpaired)}.`,
    apart.length &&
      `${listed(apart)} and ${againstTitle(view)} have different baselines. The comparison mixes the effect of policy with that of the parameters or baseline.`,
  ].filter(Boolean);
}
