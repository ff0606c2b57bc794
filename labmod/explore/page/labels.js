// Labels that fit a chart, and stay distinct when they are cut.

const LETTER_WIDTH = 7;
const LONGEST_WHOLE_WORD = 24;

// Plotly reads a little HTML in its text, so labels are escaped.
const escaped = (text) =>
  isolated(text.replace(/[&<>]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign]));
const shortened = (text, most) =>
  text.length > most
    ? `${[...text]
        .slice(0, most - 1)
        .join("")
        .trimEnd()}…`
    : text;

// Each name in about `most` letters. Names that begin alike keep the part in which they differ.
function fitted(names, most) {
  const alike = new Map();
  for (const name of unique(names))
    alike.set(shortened(name, most), [...(alike.get(shortened(name, most)) ?? []), name]);
  const found = new Map();
  for (const [short, group] of alike) {
    if (group.length === 1) {
      found.set(group[0], short);
      continue;
    }
    let shared = 0;
    while (group.every((name) => name[shared] === group[0][shared])) shared++;
    const head = shortened(group[0], Math.max(4, Math.floor(most / 2)));
    const word = group[0].lastIndexOf(" ", shared - 1) + 1;
    const room = Math.max(8, most - head.length);
    const start = shared - word <= room / 2 ? word : shared - 2;
    const tails = fitted(
      group.map((name) => name.slice(start)),
      room,
    );
    group.forEach((name, at) => found.set(name, `${head} ${tails[at]}`));
  }
  const cut = names.map((name) => found.get(name));
  return unique(cut).length < unique(names).length ? names : cut;
}

// Lines of about `most` letters, broken between words.
function linesOf(text, most) {
  if (text.length <= most) return [text];
  const longest = Math.max(most, LONGEST_WHOLE_WORD);
  const pieces = (word) => (word.length > longest ? word.match(new RegExp(`.{1,${longest}}`, "gsu")) : word);
  const lines = [];
  for (const word of text.split(" ").flatMap(pieces)) {
    if (lines.length && lines.at(-1).length + 1 + word.length <= most) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

const wrapped = (text, most) => linesOf(text, most).map(escaped).join("<br>");
const namesOf = (items) => items.map((item) => item.name);
const labelRoom = (width) => Math.max(20, Math.min(46, Math.floor((0.36 * width) / LETTER_WIDTH)));
const legendNames = (items, width) =>
  fitted(namesOf(items), width < 500 ? 68 : 88).map((name) => wrapped(name, width < 500 ? 36 : 60));
