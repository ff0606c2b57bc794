// The picture and the numbers of the view on screen. Both carry its notes.

const PICTURE = { width: 1000, margin: 24, scale: 2 };

function download(blob, name) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function csvCell(cell) {
  if (typeof cell === "number") return Number.isNaN(cell) ? "" : String(cell);
  // An apostrophe stops a spreadsheet from taking a label for a formula.
  const text = /^(\s*[=+\-@＝＋－＠]|[\t\r])/.test(cell) ? `'${cell}` : cell;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

// Each line is a list of [heading, value]. The file has every heading, with those in `last` at the end.
function saveCsv(lines, name, last) {
  const found = new Set();
  for (const line of lines) for (const [heading] of line) found.add(heading);
  const headings = [...[...found].filter((each) => !last.includes(each)), ...last.filter((each) => found.has(each))];
  const rows = lines.map((line) => new Map(line)).map((cells) => headings.map((heading) => cells.get(heading) ?? ""));
  // Excel needs the byte-order mark to read Arabic.
  const text = [headings, ...rows].map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
  download(new Blob(["\ufeff", ...text], { type: "text/csv" }), `${name}.csv`);
}

// A model's own dimension or input keeps its name, and the download's column gives way.
const freeHeading = (heading) =>
  KEYS.has(heading) || INPUTS.some(({ name }) => name === heading) ? freeHeading(`${heading}_`) : heading;
const FIGURES = ["baseline", "change", "note", "reason", "value"].map(freeHeading);
const DATA_FIELDS = CATALOGUE.notice ? [[freeHeading("data"), "reconstructed"]] : [];
const againstFields = ({ against }) => (against === undefined ? [] : [[freeHeading("against"), against]]);

function failureLines(view, runs, start) {
  return runs.flatMap((run) => {
    const problem = problemOf(view, run);
    return problem
      ? [
          [
            ...start,
            ...runFields(run),
            [freeHeading("note"), problem.status],
            [freeHeading("reason"), problem.reason],
            [freeHeading("value"), NaN],
          ],
        ]
      : [];
  });
}

function saveNumbers({ view, grid }) {
  const kind = kindOf(view);
  const percent = view.measure === "percent" && kind !== "drivers";
  const filters = [...view.where].filter(([key]) => key !== view.axis && key !== view.series);
  const same = [
    [freeHeading("variable"), view.variable],
    [freeHeading("measure"), view.measure],
    [freeHeading("units"), view.measure === "percent" ? "percent" : VARIABLES.get(view.variable).units],
    ...DATA_FIELDS,
    ...againstFields(view),
    ...filters.flatMap(([key, labels]) =>
      key === "scenario" && labels.length === 1 ? runFields(RUN_NAMED.get(labels[0])) : [[key, labels.join(" + ")]],
    ),
  ];
  const [baseline, change, note, , value] = FIGURES;
  const lines = grid.rows.flatMap((row) =>
    row.cells.flatMap((cell, at) => {
      const figures = [
        ...(grid.hasBaseline ? [[baseline, cell.baseline]] : []),
        ...(percent
          ? [
              [change, cell.change],
              [note, Number.isNaN(cell.value) ? "undefined" : ""],
            ]
          : []),
        [value, cell.value],
      ];
      return isPresent(cell) ? [[...same, ...row.fields, ...grid.columns[at].fields, ...figures]] : [];
    }),
  );
  // A range counts its failures in columns of its own. Any other view lists them.
  const counted = new Set(["fan", "drivers"].includes(kind) ? grid.columns.map((column) => column.policy) : []);
  const failed = failureLines(
    view,
    grid.runs.filter((run) => !run.policy || !counted.has(run.policy)),
    same,
  );
  saveCsv([...lines, ...failed], view.variable, FIGURES);
}

// The first page's numbers: each run with its inputs, and each headline in the last year.
async function saveHeadlines(page, runs) {
  const solved = runs.filter((run) => !problemOf(page, run));
  const year = KEYS.has("year") ? [["year", KEYS.get("year").labels.at(-1)]] : [];
  const start = [...DATA_FIELDS, ...againstFields(page)];
  const [baseline, change, , , value] = FIGURES;
  let lines = [];
  for (const headline of solved.length ? CATALOGUE.headlines : []) {
    const variable = VARIABLES.get(headline.variable);
    const when = variable.dims.includes("year") ? year : [];
    const where = new Map([...headline.where, ...when.map(([key, last]) => [key, [last]])]);
    const data = await measured({ ...page, variable: variable.name, where }, headline.by, solved);
    for (const { names, offset } of combinationsOf(headline.by, data)) {
      const title = [headline.label, names.join(", ")].filter(Boolean).join(": ");
      const about = [...when, [freeHeading("result"), title], [freeHeading("units"), variable.units]];
      const cells = solved.map((run) => [run, data.at(run, offset)]).filter(([, cell]) => isPresent(cell));
      const figures = (cell) =>
        page.measure === "level"
          ? [[value, cell.value]]
          : [
              [baseline, cell.baseline],
              [change, cell.change],
              [freeHeading("percent"), cell.value],
            ];
      lines = lines.concat(cells.map(([run, cell]) => [...start, ...runFields(run), ...about, ...figures(cell)]));
    }
  }
  const failed = failureLines(page, runs, start).map((line) => line.slice(0, -1));
  saveCsv([...lines, ...failed], "headlines", FIGURES.toSpliced(2, 0, freeHeading("percent")));
}

// Lines of text that fit a width, each as {text, font, color, height}.
function typeset(context, text, width, size, color, weight = 400) {
  context.font = `${weight} ${size}px ${THEME.font}`;
  const lines = [];
  for (const word of text.split(" ")) {
    if (lines.length && context.measureText(`${lines.at(-1)} ${word}`).width <= width)
      lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines.map((line) => ({ text: line, font: context.font, color, height: 1.5 * size }));
}

async function savePicture({ view, grid }) {
  const { data, layout, note } = figureOf(view, grid, PICTURE.width);
  const { width, height } = layout;
  const { margin, scale } = PICTURE;
  const chart = new Image();
  chart.src = await Plotly.toImage({ data, layout }, { format: "svg", width, height });
  await chart.decode();
  const canvas = element("canvas");
  const context = canvas.getContext("2d");
  const { title, subtitle, notes } = captions(view, grid);
  const parts = [
    ...typeset(context, title, width, 21, THEME.ink, 700),
    ...typeset(context, subtitle, width, 15, THEME.muted),
    { height: height + 12 },
    ...[note, ...notes].filter(Boolean).flatMap((text) => typeset(context, text, width, 13, THEME.muted)),
  ];
  canvas.width = scale * (width + 2 * margin);
  canvas.height = scale * parts.reduce((sum, part) => sum + part.height, 2 * margin);
  Object.assign(context, { fillStyle: "#fff", textBaseline: "top" }).fillRect(0, 0, canvas.width, canvas.height);
  context.scale(scale, scale);
  let top = margin;
  for (const part of parts) {
    if (part.font) Object.assign(context, { font: part.font, fillStyle: part.color }).fillText(part.text, margin, top);
    else context.drawImage(chart, margin, top, width, height);
    top += part.height;
  }
  const blob = await new Promise((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new Error("The picture is too large to save. Show fewer rows.");
  download(blob, `${view.variable}.png`);
}
