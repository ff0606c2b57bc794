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

function saveNumbers({ view, grid }) {
  const series = { fan: "statistic", shares: "shock" }[view.chart] ?? view.series;
  const filters = [...view.where].filter(([key]) => key !== view.axis && key !== series);
  const percent = view.measure === "percent";
  const same = [
    ["variable", view.variable],
    ["measure", view.measure],
    ["units", percent ? "percent" : VARIABLES.get(view.variable).units],
    ...(CATALOGUE.notice ? [["data", "reconstructed"]] : []),
    ...filters.map(([key, labels]) => [key, labels.join(" + ")]),
  ];
  const line = (constants, row, column, extra, value) => [
    ...constants,
    ...(view.axis ? [row] : []),
    ...(series ? [column] : []),
    ...(percent ? extra : []),
    value,
  ];
  const lines = [
    line(
      same.map(([name]) => name),
      view.axis,
      series,
      ["change", "note"],
      "value",
    ),
  ];
  for (const row of grid.rows) {
    row.cells.forEach(({ value, change }, at) => {
      if (Number.isNaN(value) && Number.isNaN(change)) return;
      lines.push(
        line(
          same.map(([, text]) => text),
          row.name,
          grid.columns[at].name,
          [change, Number.isNaN(value) ? "undefined" : ""],
          value,
        ),
      );
    });
  }
  // Excel needs the byte-order mark to read Arabic.
  download(
    new Blob(["\ufeff", ...lines.map((cells) => `${cells.map(csvCell).join(",")}\r\n`)], { type: "text/csv" }),
    `${view.variable}.csv`,
  );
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
