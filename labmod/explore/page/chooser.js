// A dialog in which to find labels among many. `done` gets the chosen labels, or nothing on cancelling.

function openChooser({ title, key, labels, picked = [], one, done }) {
  const dialog = byId("chooser");
  const chosen = new Set(picked);
  const items = labels.map((code) => ({ code, name: labelTitle(key, code) }));
  const list = element("div", { class: "choices" });
  const apply = element("button", { class: "primary", value: "apply" }, "Apply");
  const matching = () =>
    items.filter(({ code, name }) => `${code} ${name}`.toLowerCase().includes(search.value.toLowerCase()));
  const mark = (some, on) => {
    if (one) chosen.clear();
    for (const { code } of some) chosen[on ? "add" : "delete"](code);
    apply.disabled = !chosen.size;
  };
  const box = (item) =>
    element("input", {
      type: one ? "radio" : "checkbox",
      name: "label",
      checked: chosen.has(item.code),
      change: (event) => mark([item], event.target.checked),
    });
  const draw = () =>
    list.replaceChildren(
      ...matching()
        .slice(0, MOST_OPTIONS)
        .map((item) => element("label", {}, box(item), label(item.name))),
    );
  const search = element("input", {
    type: "search",
    placeholder: "Find",
    "aria-label": "Find a label",
    dir: "auto",
    input: draw,
  });
  const every = (text, on) => {
    const click = () => {
      mark(matching(), on);
      draw();
    };
    return !one && element("button", { type: "button", click }, text);
  };
  dialog.replaceChildren(
    element(
      "form",
      { method: "dialog" },
      element("h2", { id: "chooser-title" }, title),
      element("div", { class: "row" }, search, every("All", true), every("None", false)),
      list,
      element("div", { class: "actions" }, apply, element("button", { value: "cancel" }, "Cancel")),
    ),
  );
  dialog.onclose = () => done(dialog.returnValue === "apply" ? labels.filter((code) => chosen.has(code)) : undefined);
  dialog.returnValue = "";
  apply.disabled = !chosen.size;
  draw();
  dialog.showModal();
}
