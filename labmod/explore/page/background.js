// The first page's account of what was run, what failed, and how the results were made.

const MOST_FAILURES = 20;

function factList(facts) {
  const item = ([name, text], at) => [
    name !== facts[at - 1]?.[0] && element("dt", {}, name),
    element("dd", {}, label(text)),
  ];
  return element("dl", {}, facts.map(item));
}

// For a policy, or for one run of it.
function runCard(page, policy, run, heading) {
  const facts = policy?.facts ?? CATALOGUE.baseline;
  const drawn = (policy?.sources ?? []).map(([name, source]) => [
    policy.hasDraws ? "What was drawn" : "Inputs",
    `‹${name}› ${source}`,
  ]);
  const inputs = inputsOf(run ? [run] : []).map((input) => [
    "In this draw",
    `‹${input.name}› = ${input.text(input.values[run.index])}`,
  ]);
  // GEMPACK's shocks are stated only in its command file.
  const isOnlyInFile = !facts.some(([name]) => name === "Shocks") && /\bshock\b/i.test(policy?.text ?? "");
  const partners = unique((run ? [run] : policy.runs).map((each) => partnerOf(page, each)));
  const each =
    page.against === undefined ? "a baseline with the same parameters" : `the matching draw of ${page.against}`;
  const compared =
    partners.length > 1 ? `For each draw, ${each}` : (RUNS[partners[0]]?.name ?? "A baseline that is not here");
  return element(
    "article",
    { class: "card run" },
    element("h2", {}, heading),
    factList([...facts, ...drawn, ...inputs, ["Compared with", policy ? compared : "Nothing: this is a baseline"]]),
    policy?.text &&
      element(
        "details",
        { open: isOnlyInFile },
        element("summary", {}, "The scenario's file"),
        element("pre", {}, policy.text),
      ),
  );
}

// Each input once, unless the policies drew it differently.
function drawnCard(policies) {
  const swept = policies.filter((policy) => policy.hasDraws);
  const users = new Map();
  for (const { name, sources } of swept)
    for (const source of sources.map((pair) => JSON.stringify(pair)))
      users.set(source, [...(users.get(source) ?? []), name]);
  const facts = [...users].map(([source, names]) => {
    const [input, words] = JSON.parse(source);
    return [capitalised(spoken(input)), words + (names.length < swept.length ? `, in ${listed(names)}` : "")];
  });
  return facts.length && element("article", { class: "card" }, element("h2", {}, "What was drawn"), factList(facts));
}

function failuresCard(page, runs) {
  const lost = runs.filter((run) => problemOf(page, run)?.reason);
  if (!lost.length || runs.length === 1) return null;
  const item = (run) =>
    element("li", {}, element("b", {}, label(runTitle(run))), ": ", label(problemOf(page, run).reason));
  return element(
    "article",
    { class: "card", id: "failures" },
    element("h2", {}, "What failed, and why"),
    element("ul", {}, lost.slice(0, MOST_FAILURES).map(item)),
    lost.length > MOST_FAILURES &&
      element("p", { class: "muted" }, `And ${count(lost.length - MOST_FAILURES)} more, which the download lists.`),
  );
}

const madeCard = () =>
  element("article", { class: "card" }, element("h2", {}, "How it was made"), factList(CATALOGUE.made));
