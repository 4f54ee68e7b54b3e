// One sheet of the schematic: its currents, the meter, and breaking and shorting its wires.

import { ask, command, oneAtATime } from "./api.js";
import { byId, drawing, field, float, make, makeSpot, quantity, reveal, roam, target, write } from "./dom.js";
import { choose, on, showSheet, stateOf, store, takeTool, tell } from "./store.js";

/** A sheet is stretched to the width of its box, within these bounds. */
const [LEAST_SCALE, MOST_SCALE] = [0.8, 1.2];
const SPOTS = ".element, .wire, .conductor";

const [box, meter] = [byId("sheet"), byId("meter")];

/** What the sheet on show was made from. */
let drawn = { version: 0, sheet: -1, faults: "" };
/** The latest currents, and the sheet that they are of. @type {{sheet: number, lit: import("./store.js").Lit} | null} */
let latest = null;
let painted = "";
/** Where the meter's reading is shown. */
let pointer = { x: 0, y: 0 };

/** @param {string} selector */
function all(selector) {
  return /** @type {HTMLElement[]} */ ([...box.querySelectorAll(selector)]);
}

/** @param {HTMLElement} group @returns {import("./store.js").Place} */
function placeOf(group) {
  const kind = ["element", "wire", "conductor"].find((name) => name in group.dataset) ?? "";
  return { [kind]: Number(group.dataset[kind]) };
}

/** @param {import("./store.js").Place | null | undefined} place */
function groupsAt(place) {
  return Object.entries(place ?? {}).flatMap(([kind, index]) => all(`[data-${kind}="${index}"]`));
}

const redraw = oneAtATime(async () => {
  const wanted = { version: store.circuit.version, sheet: store.sheet, faults: store.frame.faults.join() };
  if (JSON.stringify(wanted) === JSON.stringify(drawn) || store.circuit.sheets.length === 0) return;
  const svg = drawing((await ask(`sheets/${wanted.sheet}`)).svg);
  const width = Number(svg.getAttribute("width"));
  Object.assign(svg.style, { minWidth: `${width * LEAST_SCALE}px`, maxWidth: `${width * MOST_SCALE}px` });
  const focus = all(SPOTS).findIndex((group) => group === document.activeElement);
  box.replaceChildren(svg);
  for (const group of all(SPOTS)) makeSpot(group, group.dataset.label ?? "");
  if (wanted.sheet !== drawn.sheet) {
    box.scrollTop = 0;
    hold(null);
  }
  if (focus >= 0) all(SPOTS)[wanted.sheet === drawn.sheet ? focus : 0]?.focus({ preventScroll: true });
  [drawn, painted] = [wanted, ""];
  paint();
  markChosen();
});

/** @param {number} sheet @param {import("./store.js").Lit} lit */
export function showLit(sheet, lit) {
  latest = { sheet, lit };
  paint();
}

function paint() {
  if (latest?.sheet !== drawn.sheet || drawn.version !== store.circuit.version) return;
  const { parts, sheets } = store.circuit;
  const isUp = (/** @type {number} */ part) => parts[part].channels.length > 0 && stateOf(parts[part].channels[0]) === "up";
  const up = sheets[drawn.sheet].parts.filter(isUp).map((part) => parts[part].name);
  const key = JSON.stringify([latest.lit, up]);
  if (key === painted) return;
  painted = key;
  const [closed, elements, conductors] = [latest.lit.closed, latest.lit.elements, latest.lit.conductors].map((list) => new Set(list));
  for (const { classList, dataset } of all(".element")) {
    classList.toggle("closed", closed.has(Number(dataset.element)));
    classList.toggle("live", elements.has(Number(dataset.element)));
    classList.toggle("up", up.includes(dataset.part ?? ""));
  }
  for (const { classList, dataset } of all(".conductor, .riser")) {
    const indices = (dataset.conductor || dataset.conductors || "-1").split(" ");
    classList.toggle("live", indices.some((index) => conductors.has(Number(index))));
  }
}

function markChosen() {
  if (drawn.sheet !== store.sheet) return;
  const part = store.circuit.parts[store.chosenPart ?? -1];
  const chosen = groupsAt(store.chosen?.part === undefined ? store.chosen : { element: part.element ?? -1 });
  const marked = new Set([...chosen, ...groupsAt(store.shorting?.place)]);
  for (const group of all(SPOTS)) {
    group.classList.toggle("chosen", marked.has(group));
    group.classList.toggle("kin", Boolean(part) && group.dataset.part === part.name && !marked.has(group));
  }
  if (store.revealing && chosen[0]) reveal(box, chosen[0]);
  store.revealing = false;
}

/** @param {import("./store.js").Reading | null} reading */
export function showReading(reading) {
  meter.hidden = !reading;
  if (!reading) return;
  const { label, volts, against, amps, closed, rms, meters } = reading;
  const isAcross = store.meter?.element !== undefined;
  const figures = [volts === null ? null : quantity(volts, "V"), amps === null ? null : quantity(amps, "A")];
  const notes = [
    closed === null ? null : closed ? "closed" : "open",
    volts === null ? (isAcross ? "nothing joins its two ends" : "joined to no supply") : isAcross ? "volts across it" : `volts from ${against}`,
    rms ? "r.m.s." : null,
  ];
  const ranges = (meters ?? []).flatMap((it, index) => {
    const [dc, ac, peak] = it ? [it.dc, it.ac, it.peak].map((value) => quantity(value, index ? "A" : "V")) : [];
    return it ? [`DC ${dc}, AC ${ac}, peak ${peak}`] : [];
  });
  const lines = [`${label}\n`, figures.filter(Boolean).join("   "), [notes.filter(Boolean).join(", "), ...ranges].join("\n")];
  if (meter.textContent !== lines.join("")) meter.replaceChildren(lines[0], make("b", {}, lines[1]), lines[2]);
  float(meter, pointer.x, pointer.y);
}

/** Holds the meter to a group of the drawing, or takes it away. @param {HTMLElement | null} group */
function hold(group) {
  const place = group && placeOf(group);
  if (JSON.stringify(place) === JSON.stringify(store.meter)) return;
  store.meter = place;
  meter.hidden = true;
  tell("poke");
}

box.addEventListener("pointermove", (event) => {
  pointer = { x: event.clientX + 14, y: event.clientY + 18 };
  hold(target(event, SPOTS));
});
box.addEventListener("pointerleave", () => hold(null));
box.addEventListener("focusout", () => hold(null));
box.addEventListener("focusin", (event) => {
  const group = target(event, SPOTS);
  if (!group?.matches(":focus-visible")) return;
  reveal(box, group);
  const { left, bottom } = group.getBoundingClientRect();
  pointer = { x: left, y: bottom + 8 };
  hold(group);
});

box.addEventListener("click", (event) => {
  const group = target(event, SPOTS);
  if (!group) return;
  const place = placeOf(group);
  if (store.tool === "inspect" || place.element !== undefined) {
    choose(place, store.parts.get(group.dataset.part ?? "") ?? null);
  } else if (store.tool === "break") {
    command("break", { at: place });
  } else if (store.shorting) {
    command("short", { between: [store.shorting.place, place] });
    takeTool("short");
  } else {
    takeTool("short", { place, label: group.dataset.label ?? "" });
  }
});
roam(box, SPOTS, ".path");

on("circuit", () => {
  const { sheets } = store.circuit;
  document.body.classList.toggle("no-sheets", sheets.length === 0);
  byId("sheets").replaceChildren(...sheets.map(({ name }, index) => new Option(`Sheet ${index + 1} of ${sheets.length}: ${name}`, String(index))));
});
on("sheet", () => {
  field("sheets").value = String(store.sheet);
  field("sheet-before").disabled = store.sheet === 0;
  field("sheet-after").disabled = store.sheet >= store.circuit.sheets.length - 1;
  redraw();
});
on("frame", redraw);
on("choice", markChosen);
on("tool", () => {
  box.dataset.tool = store.tool;
  for (const button of byId("tools").querySelectorAll("button")) {
    button.setAttribute("aria-pressed", String(button.dataset.tool === store.tool));
  }
  write(byId("hint"), store.shorting ? `Now click the wire to short ${store.shorting.label} to.`
    : store.tool === "short" ? "Click two wires to short them."
    : store.tool === "break" ? "Click a wire to break it, and again to mend it."
    : "Hover for volts and amps. Click to see why.");
  markChosen();
});

byId("tools").addEventListener("click", (event) => takeTool(target(event, "button")?.dataset.tool ?? store.tool));
byId("sheets").addEventListener("change", () => showSheet(Number(field("sheets").value)));
byId("sheet-before").addEventListener("click", () => showSheet(store.sheet - 1));
byId("sheet-after").addEventListener("click", () => showSheet(store.sheet + 1));
