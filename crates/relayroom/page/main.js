// Looks at the circuit, frame after frame, and hands each frame to the parts of the page.

import { ask, rest } from "./api.js";
import "./desk.js";
import "./diagrams.js";
import "./inspector.js";
import "./rack.js";
import "./search.js";
import { showLit, showReading } from "./sheet.js";
import { showTrouble } from "./status.js";
import { on, store, tell } from "./store.js";
import { timingWindow } from "./timing.js";
import "./toolbar.js";

const RUNNING_MS = 25;
const PAUSED_MS = 250;
const RECONNECT_MS = 1000;

let wake = () => {};
on("poke", () => wake());

/** @param {import("./store.js").Frame} frame */
async function load(frame) {
  /** @type {import("./store.js").Circuit} */
  const circuit = await ask("circuit");
  if (circuit.version !== frame.version) return;
  const name = store.circuit.parts[store.chosenPart ?? -1]?.name;
  const parts = new Map(circuit.parts.map((part, index) => [part.name, index]));
  const part = parts.get(name) ?? null;
  Object.assign(store, {
    circuit, parts, frame,
    sheet: store.circuit.version ? Math.max(0, Math.min(store.sheet, circuit.sheets.length - 1)) : firstSheet(circuit),
    chosen: part === null ? null : { part },
    chosenPart: part,
    meter: null,
    shorting: null,
  });
  for (const topic of /** @type {const} */ (["circuit", "sheet", "choice", "tool"])) tell(topic);
}

/** The first sheet with a relay on it, since one of bare bus wiring is a dull start. @param {import("./store.js").Circuit} circuit */
function firstSheet({ sheets, parts }) {
  return Math.max(0, sheets.findIndex((sheet) => sheet.parts.some((part) => parts[part].channels.length > 0)));
}

async function look() {
  const { sheet, meter } = store;
  /** @type {import("./store.js").Frame} */
  const frame = await ask("look", { sheet, meter, timing: timingWindow() });
  if (frame.version !== store.circuit.version) return load(frame);
  store.frame = frame;
  if (frame.sheet) showLit(sheet, frame.sheet);
  if (meter === store.meter) showReading(frame.meter);
  tell("frame");
}

for (;;) {
  const poked = new Promise((resolve) => (wake = () => resolve(null)));
  const due = rest(store.frame.running ? RUNNING_MS : PAUSED_MS);
  try {
    await look();
  } catch (error) {
    showTrouble(`The panel cannot go on. Is relayroom serve still running?\n${error}`);
    await rest(RECONNECT_MS);
  }
  await Promise.race([due, poked]);
  // A hidden page gets no animation frames, and so the clock waits for it.
  await new Promise(requestAnimationFrame);
}
