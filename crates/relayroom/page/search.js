// Finding a part, a wire or a sheet by its name.

import { byId, field, make, natural } from "./dom.js";
import { choose, goTo, on, showSheet, store } from "./store.js";

/** @typedef {{name: string, key: string, kind: string, go: () => void}} Entry */

const MOST_FOUND = 40;
/** Cyrillic letters, and the Latin ones that they look like. Either finds the other. */
const [CYRILLIC, LATIN] = ["авекмнорстух", "abekmhopctyx"];

const [input, list] = [field("search"), byId("found")];
/** @type {Entry[]} */
let entries = [];
/** @type {Entry[]} */
let found = [];
let current = 0;

/** @param {string} text */
function folded(text) {
  return text.normalize().toLowerCase().replace(/[а-я]/g, (letter) => LATIN[CYRILLIC.indexOf(letter)] ?? letter);
}

function find() {
  const words = folded(input.value).split(/\s+/).filter(Boolean);
  const whole = words.join(" ");
  const rank = (/** @type {Entry} */ { key }) => (key === whole ? 0 : key.endsWith(`/${words.at(-1)}`) ? 1 : key.startsWith(whole) ? 2 : 3);
  const fitting = words.length ? entries.filter(({ key }) => words.every((word) => key.includes(word))) : [];
  found = fitting.sort((a, b) => rank(a) - rank(b) || natural(a.name, b.name)).slice(0, MOST_FOUND);
  const rest = fitting.length - found.length;
  list.replaceChildren(
    ...found.map((entry, index) => make("li", { id: `found-${index}`, role: "option", click: () => take(entry) },
      entry.name, make("span", { class: "faint" }, entry.kind))),
    ...(rest || !found.length ? [make("li", { class: "faint" }, rest ? `${rest} more: add a word` : "Nothing has that name")] : []));
  open(words.length > 0);
  point(0);
}

/** @param {boolean} isOpen */
function open(isOpen) {
  list.hidden = !isOpen;
  input.setAttribute("aria-expanded", String(isOpen));
}

/** @param {number} index */
function point(index) {
  current = Math.max(0, Math.min(index, found.length - 1));
  found.forEach((_, at) => list.children[at].setAttribute("aria-selected", String(at === current)));
  input.setAttribute("aria-activedescendant", `found-${current}`);
  list.children[current]?.scrollIntoView({ block: "nearest" });
}

/** @param {Entry} entry */
function take(entry) {
  input.value = "";
  byId("inspector").focus();
  entry.go();
}

on("circuit", () => {
  const { parts, wires, sheets } = store.circuit;
  entries = [
    ...parts.map(({ name, kind }, index) => ({ name, kind, go: () => goTo(index) })),
    ...wires.map(({ name, wire, sheet }) => ({ name, kind: "wire", go: () => choose({ wire }, null, sheet) })),
    ...sheets.map(({ name }, index) => ({ name, kind: `sheet ${index + 1}`, go: () => showSheet(index) })),
  ].map((entry) => ({ ...entry, key: folded(entry.name) }));
  find();
});

input.addEventListener("input", find);
input.addEventListener("focus", find);
input.addEventListener("blur", () => open(false));
// The input keeps the focus, or the list would close before the click.
list.addEventListener("mousedown", (event) => event.preventDefault());
input.addEventListener("keydown", (event) => {
  if (event.key === "ArrowDown") point(current + 1);
  else if (event.key === "ArrowUp") point(current - 1);
  else if (event.key === "Enter" && found[current]) take(found[current]);
  else if (event.key === "Escape") input.blur();
  else return;
  event.preventDefault();
});
