// A sweep's ranges. Each policy has its own: the draws of two policies are never pooled.

const QUANTILES = new Map([
  ["5th percentile", 0.05],
  ["25th percentile", 0.25],
  ["Median", 0.5],
  ["75th percentile", 0.75],
  ["95th percentile", 0.95],
]);
const MEDIAN = 2;

// Linear between order statistics, as in numpy. One undefined value leaves the quantile undefined.
function quantiles(values) {
  const sorted = Float64Array.from(values).sort();
  return [...QUANTILES.values()].map((share) => {
    const place = share * (sorted.length - 1);
    const [low, high] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
    return Number.isNaN(sorted.at(-1)) ? NaN : low + (high - low) * (place - Math.floor(place));
  });
}

// Each policy that has numbers, with the runs that count and what a download says of the others.
function countedByPolicy(view, runs) {
  const groups = byPolicy(runs).map(({ policy, runs }) => {
    const counted = runs.filter((run) => !problemOf(view, run));
    const reasons = reasonsOf(view, runs).map(([reason, lost]) => `${lost.length} × ${reason}`);
    const having = (status) => runs.filter((run) => problemOf(view, run)?.status === status).length;
    const fields = [
      [POLICY, policy.name],
      ["draws", runs.length],
      ["failed", having("failed")],
      ...(having("pending") ? [["pending", having("pending")]] : []),
      ...(reasons.length ? [["reasons", listed(reasons)]] : []),
    ];
    return { policy, counted, every: runs, fields };
  });
  return groups.filter(({ counted }) => counted.length);
}

function drawsNote(groups, start) {
  const counts = groups
    .filter(({ every }) => every.length > 1)
    .map(({ policy, counted }) => `${count(counted.length)} solved draws of ${isolated(policy.name)}`);
  return counts.length && `${start} ${listed(counts, FEW)}.`;
}

function spreadOf(cells) {
  const values = quantiles(cells.map((cell) => cell.value));
  const changes = Number.isNaN(values[0]) ? quantiles(cells.map((cell) => cell.change)) : [];
  return values.map((value, at) => ({ value, change: changes[at] ?? NaN }));
}

// For each label of the series (a "part"), each policy's percentiles, and in levels the baseline.
function fanGrid(view, data, runs) {
  const groups = countedByPolicy(view, runs);
  const parts = itemsAlong(view.series, data, runs);
  const counted = groups.flatMap((group) => group.counted);
  const partners = unique(counted.map((run) => RUNS[partnerOf(view, run)])).filter((run) => run && isSolved(run));
  const hasYardstick = view.measure === "level" && view.against === undefined && partners.length > 0;
  const yardstick = partners.length > 1 ? "Baselines' median" : "Baseline";
  const column = (part, group, statistic) => ({
    part,
    statistic,
    policy: group?.policy,
    name: [part.name, groups.length > 1 && group?.policy.name, statistic].filter(Boolean).join(" · "),
    fields: [...part.fields, ...(group?.fields ?? []), ["statistic", statistic]],
    isMinor: statistic !== "Median",
  });
  const columns = parts.flatMap((part) => [
    ...groups.flatMap((group) => [...QUANTILES.keys()].map((statistic) => column(part, group, statistic))),
    ...(hasYardstick ? [column(part, null, yardstick)] : []),
  ]);
  const rows = itemsAlong(view.axis, data, runs).map((row) => ({
    ...row,
    cells: parts.flatMap((part) => {
      const spread = (some) => spreadOf(some.map((run) => data.at(run, row.offset + part.offset)));
      return [...groups.flatMap((group) => spread(group.counted)), ...(hasYardstick ? [spread(partners)[MEDIAN]] : [])];
    }),
  }));
  return { rows, columns, parts, groups, notes: [drawsNote(groups, "The range over")] };
}

// One row for each draw.
function drawsGrid(view, data, runs) {
  const grid = plainGrid(view, data, runs, "scenario", NONE);
  return { ...grid, rowTitle: "Scenario", notes: [drawsNote(countedByPolicy(view, runs), "There are")] };
}
