// Elements, words and numbers. A store's text reaches the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(2)) if (child) node.append(child);
  return node;
}

// Isolation stops an Arabic label from reordering the words and numbers around it.
const label = (text) => element("bdi", { class: text.length <= 12 && "whole" }, text);
const isolated = (text) => (/[\u0590-\u08ff\ufb1d-\ufefc]/.test(text) ? `\u2068${text}\u2069` : text);

const spoken = (name) => name.replaceAll("_", " ");
const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const count = (number) => number.toLocaleString("en");
const indices = (length) => Array.from({ length }, (_, index) => index);
const unique = (items) => [...new Set(items)];
const largest = (numbers) => numbers.reduce((most, number) => (Math.abs(number) > most ? Math.abs(number) : most), 0);

function unitsOf({ units }) {
  if (/^([A-Z]{3})\/\1_(\d{4}|base)$/.test(units)) return "index";
  const plain = units.replace(/_(\d{4}|base)\b/g, " at $1 prices").replace(/^([^/]*person)$/, "$1s");
  return units === "dimensionless" ? "" : plain;
}

function listed(names, most = 3, separator = ", ") {
  const shown = names.slice(0, most).map(isolated).join(separator);
  return names.length > most ? `${shown} and ${count(names.length - most)} more` : shown;
}

const FIXED = indices(10).map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

function fixed(value, decimals, signed) {
  const size = Math.abs(value);
  const digits = size >= 1e15 ? size.toExponential(2) : FIXED[decimals].format(size);
  if (!/[1-9]/.test(digits)) return digits;
  return (value < 0 ? "−" : signed ? "+" : "") + digits;
}

function decimalsFor(size, digits) {
  return size ? Math.min(9, Math.max(0, digits - 1 - Math.floor(Math.log10(size)))) : 0;
}

// An input as one would type it. Whole numbers, such as years, stay whole.
function rounded(value, digits) {
  const number = Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  return (Math.abs(number) >= 1e4 ? count(number) : String(number)).replace(/^-/, "−");
}

const formatLevel = (value) => fixed(value, decimalsFor(Math.abs(value), 5), false);
const formatChange = (value) => (Math.abs(value) < 5e-10 ? "0" : fixed(value, decimalsFor(Math.abs(value), 4), true));

// A function that writes one view's numbers; per cents share their decimals.
function formatter(measure, values) {
  const size = largest(values);
  const decimals = size >= 1 || size < 5e-5 ? 2 : size >= 0.1 ? 3 : 4;
  return (value, change = NaN) => {
    if (Number.isNaN(value)) return Number.isNaN(change) ? "–" : `undefined (${formatChange(change)})`;
    if (measure === "percent") return `${fixed(value, decimals, true)}%`;
    return measure === "change" ? formatChange(value) : formatLevel(value);
  };
}
