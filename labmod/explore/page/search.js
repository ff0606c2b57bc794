// Finding a variable: by what the first page calls it, by its name or description, or by a label that it has.

const SECTIONS = ["Headlines", "Other results", "Exogenous", "Parameters"];

// What a reader may type, and what models call it.
const SYNONYMS = new Map(
  Object.entries({
    job: ["employment"],
    worker: ["employment", "labour"],
    employment: ["job"],
    jobless: ["unemployment"],
    pay: ["wage"],
    salary: ["wage"],
    earning: ["wage", "income"],
    wage: ["factor price"],
    inflation: ["consumer price", "cpi"],
    cpi: ["consumer price"],
    deficit: ["balance", "government saving"],
    growth: ["real gdp"],
    production: ["output"],
    labor: ["labour"],
  }),
);

// Words with a space before each, and no plural, so that "wages" finds "Real wage" and "age" does not.
const searchable = (text) =>
  (
    text
      .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu) ?? []
  )
    .map((word) => ` ${word.length > 3 ? word.replace(/ies$/, "y").replace(/(?<=x)es$|(?<!s)s$/, "") : word}`)
    .join("");

const headlinePlace = ({ name }) => CATALOGUE.headlines.findIndex((headline) => headline.variable === name);
const sectionOf = (variable) =>
  headlinePlace(variable) >= 0 ? 0 : ({ exogenous: 2, parameter: 3 }[variable.role] ?? 1);

const calledOnFirstPage = ({ name }) =>
  CATALOGUE.headlines.filter((each) => each.variable === name).map((each) => each.label);

let labelIndex = null;

// Every group and label, groups first.
function searchableLabels() {
  labelIndex ??= [...KEYS.values()]
    .filter((key) => isOwn(key.dimension) && !key.isNaming)
    .sort((a, b) => isGrouping(b.name) - isGrouping(a.name))
    .flatMap(({ name: key, labels }) =>
      labels.map((code) => ({ key, code, texts: unique([nameOf(key, code), code]).map(searchable) })),
    );
  return labelIndex;
}

// How well some texts answer some words: 0 if one is just those words, 1 if it has them in a row, 2 if anywhere.
function closeness(texts, words) {
  const phrase = words.join("");
  if (texts.includes(phrase)) return 0;
  if (texts.some((text) => `${text} `.includes(`${phrase} `))) return 1;
  return words.every((word) => texts.some((text) => text.includes(word))) ? 2 : Infinity;
}

// Gives {variable, score, filter}, with a lower score for a better answer.
function matchOf(variable, words, labels) {
  const called = calledOnFirstPage(variable).map(searchable);
  const own = [variable.name, variable.description].map(searchable);
  const texts = [...called, ...own, ...variable.dims.filter(isOwn).map(searchable)];
  const otherwise = (some) =>
    some.flatMap((word, at) => (SYNONYMS.get(word.trim()) ?? []).map((other) => some.with(at, ` ${other}`)));
  const scoreOf = (some) => Math.min(closeness(called, some), 0.5 + closeness(own, some), 1 + closeness(texts, some));
  const bestOf = (some) => Math.min(scoreOf(some), ...otherwise(some).map((other) => 0.75 + scoreOf(other)));
  // A headline that has the word comes before a lever that is named after it.
  const standing = [0, 1.1, 2.2, 2.3][sectionOf(variable)];
  const direct = bestOf(words);
  if (direct < Infinity) return { variable, score: direct + standing };
  const usable = new Set(displayKeys(variable));
  const options = labels
    .filter(({ key }) => usable.has(key))
    .map(({ key, code, used, score }) => {
      const rest = words.filter((word) => !used.includes(word));
      return {
        variable,
        filter: [key, [code]],
        score: 3 + score + (isGrouping(key) ? 0 : 0.5) + standing + (rest.length ? bestOf(rest) : 0),
      };
    });
  return options.reduce((best, other) => (other.score < best.score ? other : best), { score: Infinity });
}

function matchesFor(query) {
  const words = searchable(query).match(/ \S+/g);
  if (!words) return CATALOGUE.variables.map((variable) => ({ variable, score: sectionOf(variable) }));
  const labels = searchableLabels().flatMap(({ key, code, texts }) => {
    const used = words.filter((word) => word.length > 2 && texts.some((text) => text.includes(word)));
    return used.length ? [{ key, code, used, score: closeness(texts, used) }] : [];
  });
  const matches = CATALOGUE.variables
    .map((variable) => matchOf(variable, words, labels))
    .filter(({ score }) => score < Infinity);
  // Failing whole words, any part of a name will do, as in GEMPACK's x0gdpexp.
  const has = ({ name, description }) => `${name} ${description}`.toLowerCase().includes(query.toLowerCase());
  const others = CATALOGUE.variables.filter(
    (variable) => has(variable) && !matches.some((match) => match.variable === variable),
  );
  const exact = (match) => (match.variable.name === query ? { ...match, score: -1 } : match);
  return [...matches.map(exact), ...others.map((variable) => ({ variable, score: 20 + sectionOf(variable) }))];
}

function variableItem({ variable, filter }) {
  const { name, description, dims } = variable;
  const [title = description] = CATALOGUE.headlines
    .filter((each) => each.variable === name && each.label !== name && !each.where.length)
    .map((each) => each.label);
  const narrowed = filter && `${keyTitle(filter[0])}: ${isolated(nameOf(filter[0], filter[1][0]))}`;
  const details = [title !== name && name, narrowed || dims.filter(isOwn).join(", ")];
  const href = addressOf({ variable: name, where: filter && [filter] });
  const small = element("small", {}, details.filter(Boolean).join(" · "));
  return element("li", {}, element("a", { href, "data-name": name, title: description }, label(title), small));
}

function listVariables(query) {
  const matches = matchesFor(query).sort(
    (a, b) =>
      a.score - b.score ||
      headlinePlace(a.variable) - headlinePlace(b.variable) ||
      a.variable.description.localeCompare(b.variable.description),
  );
  const heading = ({ variable }, at) =>
    !query &&
    (!at || sectionOf(matches[at - 1].variable) !== sectionOf(variable)) &&
    element("li", { class: "section" }, SECTIONS[sectionOf(variable)]);
  redraw(byId("variables"), [
    !query && element("li", {}, element("a", { href: "#" }, element("b", {}, "Overview"))),
    ...matches.flatMap((match, at) => [heading(match, at), variableItem(match)]),
    !matches.length && element("li", { class: "muted" }, "No variable matches."),
  ]);
  // The list is one stop for the Tab key; the arrow keys move within it.
  byId("variables")
    .querySelectorAll("a")
    .forEach((link, at) => (link.tabIndex = at ? -1 : 0));
}
