// The first page: the policies side by side, one policy's range, or one run.

const RANGE = "range";
const MOST_COLUMNS = 60;
const MOST_RUN_CARDS = 12;

const onlyRun = (run) => new Map([["scenario", [run.name]]]);
const onlyPolicy = (policy) => (policy.hasDraws ? new Map([[POLICY, [policy.name]]]) : onlyRun(policy.runs[0]));

// What the page shows: {runs, columns, title}, and `run` if that is a single one.
function subjectOf(page, choices) {
  const kept = new Set(positionsOf(page, "scenario"));
  const runs = choices.filter((run) => kept.has(run.index));
  const solved = runs.filter((run) => !problemOf(page, run));
  if (!runs.length) throw new Error(`Nothing here can be compared with ${againstTitle(page)}.`);
  if (runs.length === 1 || !CAN_COMPARE) {
    const run = solved[0] ?? runs[0];
    const columns = solved.length ? [{ name: run.name, runs: [run], where: onlyRun(run), color: runColour(run) }] : [];
    return { run, runs: [run], columns, title: runTitle(run) };
  }
  if (page.chart === RANGE && !HAS_DRAWS && solved.length)
    return {
      runs,
      columns: [{ runs: solved, isExtremes: true }],
      title: `The range over ${count(solved.length)} scenarios`,
    };
  const columns = byPolicy(solved).map(({ policy, runs }) => ({
    name: policy.name,
    runs,
    where: along(page.where, "scenario").length ? new Map([...page.where, ...onlyPolicy(policy)]) : onlyPolicy(policy),
    color: colour(policy.place),
  }));
  const { length } = byPolicy(runs);
  const title =
    length > 1
      ? `${count(length)} ${HAS_DRAWS ? "policies" : "scenarios"} side by side`
      : `${runs[0].policy.name}: the range over ${count(solved.length)} draws`;
  return { runs, columns: columns.slice(0, MOST_COLUMNS), isCut: columns.length > MOST_COLUMNS, title };
}

function subjectMenu(page, choices, subject, go) {
  const { against } = page;
  const groups = byPolicy(choices);
  const isExtremes = Boolean(subject.columns[0]?.isExtremes);
  const isAll = !subject.run && !isExtremes && subject.runs.length === choices.length;
  const option = (text, selected, view) => ({
    text,
    selected,
    choose: () => go({ where: new Map(), against, ...view }),
  });
  const all =
    groups.length === 1
      ? `Range over all ${count(choices.length)}`
      : HAS_DRAWS
        ? "Range over all draws, by policy"
        : "Side by side";
  const wholes = [
    CAN_COMPARE && choices.length > 1 && option(all, isAll),
    CAN_COMPARE &&
      !HAS_DRAWS &&
      choices.length > 2 &&
      option(`Range over all ${count(choices.length)}`, isExtremes, { chart: RANGE }),
    ...groups
      .filter(({ policy }) => policy.hasDraws && groups.length > 1)
      .map(({ policy }) =>
        option(`Range of ${policy.name}`, !isAll && !subject.run && subject.runs[0].policy === policy, {
          where: onlyPolicy(policy),
        }),
      ),
  ];
  const singles = unique([...choices.slice(0, MOST_OPTIONS), ...(subject.run ? [subject.run] : [])]).map((run) =>
    option(runOptionText(page, run), run === subject.run, { where: onlyRun(run) }),
  );
  const find =
    choices.length > MOST_OPTIONS &&
    findRun("Scenario", choices, (run) => go(run ? { against, where: onlyRun(run) } : page));
  const options = [...wholes, find, ...singles].filter(Boolean);
  return options.length > 1 && menu("overview-scenario", "Scenario", [["", options]]);
}

// Gives the page's `parts`, and its `title`.
async function overviewOf(asked, go) {
  const named = RUN_NAMED.get(checked(asked).where.get("scenario")?.[0]);
  const isLevel = !CAN_COMPARE || (named && isBaseline(named));
  const page = { ...asked, measure: isLevel ? "level" : "percent" };
  const compared = SCENARIOS.filter((run) => isCompared(page, run));
  const choices = CAN_COMPARE
    ? unique([...compared, ...(isLevel ? [named] : [])])
    : RUNS.filter((run) => !isShare(run));
  const subject = subjectOf(page, choices);
  const { run, runs, columns, title } = subject;
  const counted = CAN_COMPARE || !SCENARIOS.length ? runs : SCENARIOS;
  const found = columns.length
    ? await Promise.all(CATALOGUE.headlines.map((each) => readHeadline(each, columns, page)))
    : [];
  const when = KEYS.has("year") ? ` in ${KEYS.get("year").labels.at(-1)}` : "";
  const spread = columns[0]?.isExtremes
    ? "Lowest to highest, "
    : columns.some((column) => column.runs.length > 1)
      ? "Median, and 5th to 95th percentile, "
      : "";
  const about = isLevel ? `Levels${when}` : capitalised(`${spread}against ${againstTitle(page)}${when}`);
  const warnings = [
    ...failureNotes(
      { against: page.against },
      counted.filter((each) => each.policy || !isSolved(each)),
    ),
    !run &&
      runs.some((each) => each.policy.hasDraws && problemOf(page, each)) &&
      "A range rests on the solved draws alone, so it may be too narrow.",
    ...comparisonNotes(page, runs),
    subject.isCut && `These are the first ${MOST_COLUMNS}. Open a result to see them all.`,
    CATALOGUE.notice,
    ...CATALOGUE.warnings,
  ];
  const policies = byPolicy(runs).map(({ policy }) => policy);
  const isOne = policies.length < 2;
  const runCards = isOne
    ? runCard(page, policies[0], run, "What was run")
    : element(
        "div",
        { class: "cards wide" },
        policies
          .slice(0, MOST_RUN_CARDS)
          .map((policy) => runCard(page, policy, null, [swatch(colour(policy.place)), label(policy.name)])),
      );
  const compare = (against) => {
    const stillCompared = runs.some((each) => isCompared({ against }, each));
    go({ ...asked, against, where: stillCompared ? asked.where : new Map() });
  };
  const save = element(
    "button",
    { id: "save-headlines", type: "button", click: () => saveHeadlines(page, counted).catch(report) },
    "Download numbers",
  );
  const parts = [
    element(
      "div",
      { class: "row spread" },
      element("div", {}, element("h1", {}, label(title)), element("p", { class: "muted" }, about)),
      element(
        "div",
        { class: "row" },
        subjectMenu(page, choices, subject, go),
        !isLevel && againstMenu("overview-against", page, compare),
      ),
    ),
    ...warnings.filter(Boolean).map((text) => element("p", { class: "warning" }, text)),
    isOne ? runCards : drawnCard(policies),
    ...(columns.length > 1 ? [sideBySide(found, columns, page)] : headlineCards(found)),
    element("div", {}, save),
    failuresCard(
      { against: page.against },
      counted.filter((each) => each.policy),
    ),
    !isOne && runCards,
    madeCard(),
  ];
  return { parts, title: `${title} · ${about}` };
}
