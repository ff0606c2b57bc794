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

function labelChoices(view, dimension) {
  return dimension === "scenario" ? runChoices(view).map((run) => run.name) : KEYS.get(dimension).labels;
}

function filterMenu(view, dimension, go) {
  const [key, labels = []] = filterOn(view, dimension) ?? [];
  const one = needsOne(view, dimension);
  const option = (by, name) => ({
    text: name,
    selected: by === key && labels.length === 1 && labels[0] === name,
    choose: () => go(completed(withFilter(view, dimension, by, [name]))),
  });
  const all = labelChoices(view, dimension);
  const own = unique([...all.slice(0, MOST_OPTIONS), ...(key === dimension ? labels.slice(0, 1) : [])]).map((name) =>
    option(dimension, name),
  );
  const chooser = { text: one ? "Find…" : "Choose several…", choose: () => openChooser(view, dimension, go) };
  const groups = [["", all.length > MOST_OPTIONS ? [chooser, ...own] : own]];
  if (!one) {
    const groupings = keysAlong(dimension).filter((name) => name !== dimension);
    groups.splice(
      0,
      1,
      [
        "",
        [
          {
            text: `All ${count(all.length)}`,
            selected: !key,
            choose: () => go(completed(withFilter(view, dimension))),
          },
          ...(labels.length > 1
            ? [{ text: `${count(labels.length)} chosen`, selected: true, choose: () => go(view) }]
            : []),
        ],
      ],
      ...groupings.map((name) => [
        keyTitle(name),
        KEYS.get(name)
          .labels.filter(Boolean)
          .map((group) => option(name, group)),
      ]),
      [keyTitle(dimension), own],
      ["", all.length > 2 ? [chooser] : []],
    );
  }
  const merged = isOwn(dimension) && !one && !isShown(view, dimension) && positionsOf(view, dimension).length > 1;
  const hint = merged ? (VARIABLES.get(view.variable).weights ? "averaged" : "summed") : "";
  return menu(`filter-${dimension}`, keyTitle(dimension), groups, { hint, narrowed: Boolean(key) && !one });
}

function openChooser(view, dimension, go) {
  const dialog = byId("chooser");
  const one = needsOne(view, dimension);
  const chosen = new Set(
    filterOn(view, dimension) ? positionsOf(view, dimension).map((at) => KEYS.get(dimension).values[at]) : [],
  );
  const all = labelChoices(view, dimension);
  const list = element("div", { class: "choices" });
  const apply = element("button", { class: "primary", value: "apply" }, "Apply");
  const matching = () => all.filter((name) => name.toLowerCase().includes(search.value.toLowerCase()));
  const mark = (names, on) => {
    if (one) chosen.clear();
    for (const name of names) chosen[on ? "add" : "delete"](name);
    apply.disabled = !chosen.size;
  };
  const box = (name) =>
    element("input", {
      type: one ? "radio" : "checkbox",
      name: "label",
      checked: chosen.has(name),
      change: (event) => mark([name], event.target.checked),
    });
  const draw = () =>
    list.replaceChildren(
      ...matching()
        .slice(0, MOST_OPTIONS)
        .map((name) => element("label", {}, box(name), label(name))),
    );
  const search = element("input", {
    type: "search",
    placeholder: "Find",
    "aria-label": "Find a label",
    dir: "auto",
    input: draw,
  });
  const every = (text, on) =>
    !one &&
    element(
      "button",
      {
        type: "button",
        click: () => {
          mark(matching(), on);
          draw();
        },
      },
      text,
    );
  dialog.replaceChildren(
    element(
      "form",
      { method: "dialog" },
      element("h2", { id: "chooser-title" }, keyTitle(dimension)),
      element("div", { class: "row" }, search, every("All", true), every("None", false)),
      list,
      element("div", { class: "actions" }, apply, element("button", { value: "cancel" }, "Cancel")),
    ),
  );
  dialog.onclose = () =>
    go(
      dialog.returnValue === "apply"
        ? completed(
            withFilter(
              view,
              dimension,
              dimension,
              all.filter((name) => chosen.has(name)),
            ),
          )
        : view,
    );
  dialog.returnValue = "";
  apply.disabled = !chosen.size;
  draw();
  dialog.showModal();
}

function controlsOf(view, go) {
  const variable = VARIABLES.get(view.variable);
  const [axisTitle, seriesTitle] = {
    heat: ["Rows", "Columns"],
    table: ["Rows", "Columns"],
    pyramid: ["Rows", "Sides"],
  }[view.chart] ?? ["Axis", "Series"];
  const topOption = (top) => ({
    text: top === "all" ? "All" : `Largest ${top}`,
    selected: top === view.top,
    choose: () => go({ ...view, top }),
  });
  const layout = [
    keyMenu(view, "axis", axisTitle, axisChoices(variable, view.chart), go),
    keyMenu(view, "series", seriesTitle, seriesChoices(variable, view.chart, view.axis), go),
    view.chart === "bars" &&
      sizeOf(view.axis) > 10 &&
      menu("top", "Show", [["", ["10", "20", "40", "all"].map(topOption)]]),
  ].filter(Boolean);
  return [
    element(
      "div",
      { class: "row spread" },
      tabs("chart", "Chart", chartsFor(variable), CHARTS, view.chart, (chart) => go(changed(view, { chart }))),
      tabs("as", "Measure", measuresFor(view.chart, variable), MEASURES, view.measure, (measure) =>
        go(changed(view, { measure })),
      ),
    ),
    element(
      "div",
      { class: "row" },
      layout,
      layout.length && element("div", { class: "rule" }),
      variable.dims.map((dimension) => filterMenu(view, dimension, go)),
    ),
  ];
}

// Replace an element's children without losing the keyboard's place.
function redraw(parent, children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren(...children.filter(Boolean));
  if (focused) byId(focused)?.focus();
}
