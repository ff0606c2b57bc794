// From one view to the next. Whatever the reader has chosen is kept, or set aside until there is room for it.

function changed(view, change) {
  let next = { ...view, ...change };
  if (change.chart === "table" && !("of" in change)) next.of = view.chart in TABLES ? view.chart : undefined;
  if ("chart" in change) next = carriedOver(view, next);
  if ("axis" in change) next = { ...next, top: undefined, rank: undefined };
  if ("axis" in change || "series" in change) next = { ...next, spare: [], sort: undefined };
  const trial = laidOut(next);
  for (const dimension of VARIABLES.get(view.variable).dims) {
    if (needsOne(view, dimension) !== needsOne(trial, dimension))
      next = swapped(next, dimension, needsOne(trial, dimension));
  }
  // A run that was chosen for its levels, or that is now the yardstick, has no deviation to show.
  const kept = new Set(positionsOf(next, "scenario"));
  return completed(runChoices(trial).some((run) => kept.has(run.index)) ? next : withFilter(next, "scenario"));
}

// A dimension has one filter for when it needs a single label, and one for when it does not.
function swapped(view, dimension, toOne) {
  const [now, before] = [view.where, view.held].map((filters) => along(filters, dimension));
  const fits = before.length && positionsOf({ where: [...before] }, dimension).some(allowedBy(now, dimension));
  const next = fits ? before : toOne ? now : [];
  return {
    ...view,
    where: new Map([...apartFrom(view.where, dimension), ...next]),
    held: new Map([...apartFrom(view.held, dimension), ...now]),
  };
}

function allowedBy(filters, dimension) {
  const allowed = new Set(positionsOf({ where: filters }, dimension));
  return (at) => allowed.has(at);
}

// The reader's own choice of a filter overrules what was set aside.
function filtered(view, dimension, key, labels) {
  const spare = view.spare.filter((other) => dimensionOf(other) !== dimension);
  const held = needsOne(view, dimension) ? view.held : new Map(apartFrom(view.held, dimension));
  return completed({ ...withFilter(view, dimension, key, labels), spare, held });
}

// Lines need every year. They mark one that the reader chose, and hand it on to the next chart.
function markedYear(view) {
  const year = view.chart === "lines" && view.held.get("year")?.[0];
  return year && year !== labelsLeft(view, "year").at(-1) ? year : undefined;
}

// A new chart keeps the breakdown that the reader chose, in the place that suits it.
function carriedOver(view, next) {
  const kind = kindOf(next);
  const wanted = unique([view.axis, view.series, ...view.spare]).filter(
    (key) => key && !(key === "year" && markedYear(view)),
  );
  const places = kind === kindOf(view) ? view : placesFor(view, kind, wanted);
  const { axis, series } = laidOut({ ...next, axis: places.axis, series: places.series });
  const usual = rankingOf(view);
  // A table holds the rows that the chart showed. Another chart takes over only a ranking that was asked for.
  const keeps = (part) => axis === view.axis && (next.chart === "table" || view[part] !== usual?.[part]);
  return {
    ...next,
    axis,
    series,
    spare: wanted.filter((key) => key !== axis && key !== series),
    top: keeps("top") ? view.top : undefined,
    rank: keeps("rank") ? view.rank : undefined,
    sort: undefined,
  };
}

function placesFor(view, kind, wanted) {
  const variable = VARIABLES.get(view.variable);
  const year = wanted.find((key) => key === "year");
  const keys = wanted.filter((key) => key !== "year");
  const own = keys.filter(isOwn);
  const isFew = (key) => labelsLeft(view, key).length <= FEW;
  if (kind === "lines") return { series: keys.find((key) => isOwn(key) && isFew(key)) ?? keys[0] ?? NONE };
  if (kind === "fan" && year && own.slice(0, 1).every(isFew)) return { axis: year, series: own[0] ?? NONE };
  if (kind === "fan" || kind === "shares")
    return { axis: own[0] ?? year ?? NONE, series: own.slice(1).find(isFew) ?? NONE };
  if (kind === "heat") return { axis: keys[0], series: keys[1] ?? year };
  if (kind === "table") {
    const isFromTwo = view.axis !== "year" && keys.includes(view.series);
    const across = (isFromTwo ? keys[1] : undefined) ?? (keys.length ? year : undefined) ?? keys[1];
    return { axis: keys[0] ?? year ?? NONE, series: across ?? NONE };
  }
  if (kind !== "bars") return {};
  const open = axisChoices(variable, kind).find((key) => isOwn(key) && labelsLeft(view, key).length > 1);
  const isTooMany = (key) => key === "scenario" && SCENARIOS.length > FEW && !isShown(view, key);
  return { axis: keys[0] ?? open ?? year, series: keys.slice(1).find((key) => !isTooMany(key)) ?? NONE };
}

// Another variable, or the first page, opens on the runs and the comparison that the reader was looking at.
function followed(from, asked) {
  const isOwnChoice = along(asked.where, "scenario").length || asked.against !== undefined;
  if (!from || isOwnChoice) return asked;
  const chosen = along(from.where, "scenario").filter(
    ([key, labels]) => key !== "scenario" || labels.some((name) => RUN_NAMED.get(name).policy),
  );
  if (asked.variable === undefined) return { ...asked, against: from.against };
  const next = { ...asked, against: from.against, where: new Map([...asked.where, ...chosen]) };
  const isComparing = from.variable === undefined ? !chosen.length : isShown(from, "scenario");
  const { chart, axis, series } = laidOut(next);
  const hasRoom = chart === "bars" && axis !== "scenario" && !series && asked.series === undefined;
  return isComparing && hasRoom && SCENARIOS.length > 1 && SCENARIOS.length <= 4
    ? { ...next, series: "scenario" }
    : next;
}
