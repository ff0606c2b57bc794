// A view, to and from the page's address. `where` maps a key to its labels.
// `held` has the filters, and `spare` the keys, that this chart has no place for and the next may have.

const ADDRESS_NAMES = {
  variable: "variable",
  chart: "chart",
  of: "of",
  measure: "as",
  against: "against",
  axis: "axis",
  series: "series",
  top: "top",
  rank: "rank",
  sort: "sort",
};

function readAddress(hash) {
  const items = new URLSearchParams(hash.slice(1));
  const filters = (prefix) =>
    new Map(
      unique([...items.keys()])
        .filter((name) => name.startsWith(prefix))
        .map((name) => [name.slice(prefix.length), items.getAll(name)]),
    );
  const view = Object.fromEntries(
    Object.entries(ADDRESS_NAMES).map(([field, name]) => [field, items.get(name) ?? undefined]),
  );
  // As on the command line, "baseline" means each run's own.
  if (view.against === "baseline" && !RUN_NAMED.get("baseline")?.policy) view.against = undefined;
  return {
    ...view,
    where: filters("where."),
    held: new Map([...filters("held.")].filter(([key]) => KEYS.has(key))),
    spare: items.getAll("spare").filter((key) => KEYS.has(key)),
  };
}

function addressOf(view) {
  const items = Object.entries(ADDRESS_NAMES)
    .map(([field, name]) => [name, view[field]])
    .filter(([, value]) => value !== undefined);
  for (const field of ["where", "held"])
    for (const [key, labels] of view[field] ?? []) for (const name of labels) items.push([`${field}.${key}`, name]);
  for (const key of view.spare ?? []) items.push(["spare", key]);
  return `#${new URLSearchParams(items)}`;
}
