// The words that go with a view.

function measureTitle(view) {
  const units = unitsOf(VARIABLES.get(view.variable));
  if (view.measure === "percent") return `Per cent against ${againstTitle(view)}`;
  if (view.measure === "level") return units ? `Level, ${units}` : "Level";
  return `Change from ${againstTitle(view)}${units ? `, ${units === "percent" ? "percentage points" : units}` : ""}`;
}

// The groups that a view filters by or shows, each as [name, what it holds].
function groupsIn(view, grid) {
  const filters = [...view.where].flatMap(([key, labels]) => labels.map((code) => ({ key, code })));
  const groups = [...filters, ...grid.rows, ...(grid.parts ?? grid.columns)].filter(
    ({ key }) => key && isGrouping(key),
  );
  return [...new Map(groups.map(({ key, code }) => [`${keyTitle(key)}: ${nameOf(key, code)}`, membersOf(key, code)]))];
}

function captions(view, grid) {
  const variable = VARIABLES.get(view.variable);
  const kind = kindOf(view);
  const by = [view.axis, view.series].filter((key) => key && isOwn(key)).map((key) => keyTitle(key).toLowerCase());
  by.push(...({ shares: ["shock"], inputs: ["input"] }[kind] ?? []));
  const filters = [...view.where].map(
    ([key, labels]) =>
      `${keyTitle(key)}: ${listed(labels.map((code) => (labels.length > 1 ? nameOf : labelTitle)(key, code)))}`,
  );
  const merged = variable.dims.filter(
    (name) => isOwn(name) && !isShown(view, name) && positionsOf(view, name).length > 1,
  );
  const grouped = [view.axis, view.series].some((key) => key && isGrouping(key));
  const across = [merged.length && `over ${listed(merged.map(spoken), 6)}`, grouped && "within each group"].filter(
    Boolean,
  );
  const how = variable.weights ? `Averaged, with ${spoken(variable.weights)} as weights,` : "Summed";
  const holds = [...view.where]
    .filter(([key, labels]) => isGrouping(key) && labels.length === 1)
    .map(([key, [code]]) => `In “${isolated(nameOf(key, code))}”: ${listed(membersOf(key, code), 4, "; ")}.`);
  return {
    title:
      isolated(variable.description) +
      (by.length ? `, by ${by.join(" and ")}` : "") +
      (kind === "drivers" ? ": what drives it" : ""),
    subtitle: [measureTitle(view), ...filters].join(" · "),
    notes: [
      ...grid.notes,
      across.length && variable.rule && `${how} ${across.join(", and ")}.`,
      ...holds,
      CATALOGUE.notice,
      ...CATALOGUE.warnings,
    ].filter(Boolean),
  };
}
