// The controls of a view, all of them native elements so that the keyboard works. `go` shows a new view.

const MOST_OPTIONS = 500;

function tabs(name, title, choices, names, current, choose) {
  const tab = (choice) =>
    element(
      "label",
      {},
      element("input", {
        type: "radio",
        name,
        id: `${name}-${choice}`,
        checked: choice === current,
        change: () => choose(choice),
      }),
      element("span", {}, names[choice]),
    );
  return element(
    "div",
    { class: "tabs", role: "radiogroup", "aria-label": title },
    Object.keys(names)
      .filter((choice) => choices.includes(choice))
      .map(tab),
  );
}

// `groups` is a list of [heading, options], and an option is {text, selected, choose}.
function menu(id, title, groups, { hint = "", narrowed = false } = {}) {
  const options = groups.flatMap(([, members]) => members);
  const draw = (members) => members.map(({ text, selected }) => element("option", { selected }, text));
  const select = element(
    "select",
    { id, change: () => options[select.selectedIndex].choose() },
    groups.map(([heading, members]) =>
      heading ? element("optgroup", { label: heading }, draw(members)) : draw(members),
    ),
  );
  return element(
    "label",
    { class: narrowed ? "field narrowed" : "field" },
    element("span", {}, element("b", {}, title), hint && ` ${hint}`),
    select,
  );
}

function keyMenu(view, role, title, choices, go) {
  if (choices.length < 2) return null;
  const ordered = [NONE, ...displayKeys(VARIABLES.get(view.variable))].filter((key) => choices.includes(key));
  const option = (key) => ({
    text: key ? keyTitle(key) : "None",
    selected: key === view[role],
    choose: () => go(changed(view, { [role]: key })),
  });
  return menu(role, title, [["", ordered.map(option)]]);
}

function runOptionText(view, run) {
  const problem = problemOf(view, run);
  return runTitle(run) + (problem ? `: ${problem.status}` : "");
}

// An option that opens a list of runs to search. `done` gets the run, or nothing on cancelling.
function findRun(title, runs, done) {
  const labels = namesOf(runs);
  return {
    text: "Find a run…",
    choose: () =>
      openChooser({ title, key: "scenario", labels, one: true, done: (chosen) => done(RUN_NAMED.get(chosen?.[0])) }),
  };
}

// The baseline, a named scenario, a policy draw by draw, or any single run.
function againstMenu(id, view, choose) {
  const targets = SCENARIOS.filter(isSolved);
  if (targets.length < 2) return null;
  const option = (against, text = against) => ({
    text,
    selected: against === view.against,
    choose: () => choose(against),
  });
  const named = targets.filter((run) => !run.policy.hasDraws).slice(0, MOST_OPTIONS);
  const current = RUN_NAMED.get(view.against);
  const options = [
    option(undefined, "The baseline"),
    ...[...PAIRINGS.values()]
      .filter(({ problem }) => !problem)
      .map(({ name }) => option(name, `${name}, draw by draw`)),
    ...unique([...named, ...(current ? [current] : [])]).map((run) => option(run.name, runTitle(run))),
    named.length < targets.length && findRun("Against", targets, (run) => choose(run?.name ?? view.against)),
  ];
  return menu(id, "Against", [["", options.filter(Boolean)]], { narrowed: view.against !== undefined });
}

// The groupings that can filter a dimension. For the runs, those are the policy and a grid's inputs.
function filterKeys(dimension) {
  if (dimension !== "scenario") return keysAlong(dimension).filter((name) => name !== dimension);
  const grids = INPUTS.filter((input) => input.isGrid).map((input) => input.name);
  return [...(HAS_DRAWS && POLICIES.length > 1 ? [POLICY] : []), ...grids];
}

function filterMenu(view, dimension, go) {
  const [key, labels = []] = along(view.where, dimension).at(-1) ?? [];
  const one = needsOne(view, dimension);
  const isRuns = dimension === "scenario";
  const choose = (by, names) => go(filtered(view, dimension, by, names));
  const option = (by, name) => ({
    text: by === "scenario" ? runOptionText(view, RUN_NAMED.get(name)) : nameOf(by, name),
    selected: by === key && labels.length === 1 && labels[0] === name,
    choose: () => choose(by, [name]),
  });
  const all = isRuns ? namesOf(runChoices(view)) : KEYS.get(dimension).labels;
  const own = unique([...all.slice(0, MOST_OPTIONS), ...(key === dimension ? labels.slice(0, 1) : [])]).map((name) =>
    option(dimension, name),
  );
  const chooser = {
    text: one ? "Find…" : "Choose several…",
    choose: () =>
      openChooser({
        title: keyTitle(dimension),
        key: dimension,
        labels: all,
        picked: key ? labelsLeft(view, dimension) : [],
        one,
        done: (chosen) => (chosen ? choose(dimension, chosen) : go(view)),
      }),
  };
  const marked = dimension === "year" && !key && markedYear(view);
  const current = (marked && `All, with ${marked} marked`) || (labels.length > 1 && `${count(labels.length)} chosen`);
  const wholes = [
    { text: `All ${count(all.length)}`, selected: !key && !marked, choose: () => choose() },
    ...(current ? [{ text: current, selected: true, choose: () => go(view) }] : []),
  ];
  const groupings = unique([...filterKeys(dimension), ...(key && key !== dimension ? [key] : [])]).map((name) => [
    keyTitle(name),
    KEYS.get(name)
      .labels.filter(Boolean)
      .slice(0, MOST_OPTIONS)
      .map((group) => option(name, group)),
  ]);
  const groups = one
    ? [["", all.length > MOST_OPTIONS ? [chooser, ...own] : own]]
    : [["", wholes], ...groupings, [keyTitle(dimension), own], ["", all.length > 2 ? [chooser] : []]];
  const merged = isOwn(dimension) && !one && !isShown(view, dimension) && positionsOf(view, dimension).length > 1;
  const hint = merged ? (VARIABLES.get(view.variable).weights ? "averaged" : "summed") : "";
  return menu(`filter-${dimension}`, keyTitle(dimension), groups, { hint, narrowed: Boolean(key) && !one });
}

function layoutMenus(view, go) {
  const variable = VARIABLES.get(view.variable);
  const kind = kindOf(view);
  const [axisTitle, seriesTitle] = {
    heat: ["Rows", "Columns"],
    table: ["Rows", "Columns"],
    pyramid: ["Rows", "Sides"],
  }[view.chart] ?? ["Axis", "Series"];
  const simple = (field, title, choices, text, current = view[field]) =>
    menu(field, title, [
      [
        "",
        choices.map((choice) => ({
          text: text(choice),
          selected: choice === current,
          choose: () => go(changed(view, { [field]: choice, ...(field === "of" && { chart: "table" }) })),
        })),
      ],
    ]);
  const tables = Object.keys(TABLES).filter((each) => chartsFor(variable, view).includes(each));
  const size = view.rank ? labelsLeft(view, view.axis).length : 0;
  return [
    view.chart === "table" && tables.length > 1 && simple("of", "Table of", tables, (each) => TABLES[each], kind),
    keyMenu(view, "axis", axisTitle, axisChoices(variable, kind), go),
    keyMenu(view, "series", seriesTitle, seriesChoices(variable, kind, view.axis), go),
    size > 10 && simple("top", "Show", TOPS, (top) => (top === "all" ? "All" : `Largest ${top}`)),
    (size > 2 || ["rises", "falls"].includes(view.rank)) &&
      simple("rank", "Rank", rankingOf(view).ranks, (rank) => RANKS[rank]),
  ].filter(Boolean);
}

function controlsOf(view, go) {
  const variable = VARIABLES.get(view.variable);
  const layout = layoutMenus(view, go);
  const [runs, ...filters] = variable.dims.map((dimension) => filterMenu(view, dimension, go));
  return [
    element(
      "div",
      { class: "row spread" },
      tabs("chart", "Chart", chartsFor(variable, view), CHARTS, view.chart, (chart) => go(changed(view, { chart }))),
      tabs("as", "Measure", measuresFor(kindOf(view), variable), MEASURES, view.measure, (measure) =>
        go(changed(view, { measure })),
      ),
    ),
    element(
      "div",
      { class: "row" },
      layout,
      layout.length && element("div", { class: "rule" }),
      runs,
      kindOf(view) !== "shares" && againstMenu("against", view, (against) => go(changed(view, { against }))),
      filters,
    ),
  ];
}

// Replace an element's children without losing the keyboard's place.
function redraw(parent, children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren(...children.filter(Boolean));
  if (focused) byId(focused)?.focus();
}
