// What the page knows, and the messages by which its parts tell each other of a change.

/**
 * @typedef {{name: string, kind: string, channels: number[], sheet: number | null, element: number | null}} Part
 * @typedef {{name: string, part: number, states: string[], positions: string[]}} Channel
 * @typedef {{part?: number, element?: number, wire?: number, conductor?: number}} Place Exactly one is given.
 *
 * @typedef {object} Circuit
 * @property {number} version
 * @property {string} title
 * @property {string} file
 * @property {Part[]} parts
 * @property {Channel[]} channels
 * @property {{name: string, wire: number, sheet: number | null}[]} wires
 * @property {{name: string, parts: number[]}[]} sheets
 * @property {string[]} scenarios
 *
 * @typedef {{dc: number, ac: number, rms: number, peak: number}} Meters
 * @typedef {{label: string, volts: number | null, against: string | null, amps: number | null, closed: boolean | null, rms: boolean, meters: (Meters | null)[] | null}} Reading
 * @typedef {{channel: number, changes: [number, number | null, boolean | null][]}} Row
 * @typedef {{from: number, to: number, rows: Row[], more: number}} Timing
 * @typedef {{closed: number[], elements: number[], conductors: number[]}} Lit
 *
 * @typedef {object} Frame
 * @property {number} version
 * @property {number} revision
 * @property {number} t
 * @property {number} start
 * @property {number} end
 * @property {boolean} running
 * @property {number} speed
 * @property {boolean} behind
 * @property {string | null} load_error
 * @property {string | null} run_error
 * @property {number[]} states
 * @property {string[]} faults
 * @property {{t: number, kind: string, text: string}[]} alarms
 * @property {{name: string, step: number, steps: number, done: boolean, passed: boolean, note: string | null} | null} scenario
 * @property {{t: number, part: number | null, text: string}[]} recent
 * @property {Lit | null} sheet
 * @property {Reading | null} meter
 * @property {Timing | null} timing
 *
 * @typedef {"circuit" | "frame" | "sheet" | "choice" | "tool" | "poke"} Topic
 */

export const store = {
  /** @type {Circuit} */
  circuit: { version: 0, title: "", file: "", parts: [], channels: [], wires: [], sheets: [], scenarios: [] },
  /** The index of each part, by name. @type {Map<string, number>} */
  parts: new Map(),
  frame: /** @type {Frame} */ ({ t: 0, states: /** @type {number[]} */ ([]), faults: /** @type {string[]} */ ([]) }),
  sheet: 0,
  /** What the inspector shows. @type {Place | null} */
  chosen: null,
  /** The part that `chosen` belongs to. @type {number | null} */
  chosenPart: null,
  /** The sheet is to scroll to what is chosen. */
  revealing: false,
  /** Where the meter is held. @type {Place | null} */
  meter: null,
  tool: "inspect",
  /** The first of two wires to short. @type {{place: Place, label: string} | null} */
  shorting: null,
  /** The names of the channels that stay in the timing diagram. @type {Set<string>} */
  pinned: new Set(),
};

const topics = new EventTarget();

/** @param {Topic} topic @param {() => void} listener */
export function on(topic, listener) {
  topics.addEventListener(topic, listener);
}

/** @param {Topic} topic */
export function tell(topic) {
  topics.dispatchEvent(new Event(topic));
  if (topic !== "frame" && topic !== "poke") tell("poke");
}

/** @param {number} channel */
export function stateOf(channel) {
  return store.circuit.channels[channel].states[store.frame.states[channel]];
}

/** @param {number} index */
export function showSheet(index) {
  if (index !== store.sheet && index >= 0 && index < store.circuit.sheets.length) {
    store.sheet = index;
    tell("sheet");
  }
}

/**
 * Puts something in the inspector.
 * @param {Place | null} place
 * @param {number | null} part
 * @param {number | null} [sheet] A sheet to turn to, on which it is scrolled into view.
 */
export function choose(place, part, sheet = null) {
  Object.assign(store, { chosen: place, chosenPart: part, revealing: sheet !== null });
  if (sheet !== null) showSheet(sheet);
  tell("choice");
}

/** Chooses a part, and turns to its coil. @param {number} part */
export function goTo(part) {
  choose({ part }, part, store.circuit.parts[part].sheet);
}

/** @param {string} tool @param {typeof store.shorting} [shorting] */
export function takeTool(tool, shorting = null) {
  Object.assign(store, { tool, shorting });
  tell("tool");
}

/** @type {{node: Element, channel: number, state: number, show: (state: string) => void}[]} */
let bindings = [];

/**
 * Calls `show` now and whenever the channel changes, for as long as `node` is in the page.
 * @param {Element} node @param {number} channel @param {(state: string) => void} show
 */
export function bind(node, channel, show) {
  bindings.push({ node, channel, state: store.frame.states[channel], show });
  show(stateOf(channel));
}

on("circuit", () => (bindings = []));
on("frame", () => {
  bindings = bindings.filter((binding) => binding.node.isConnected);
  for (const binding of bindings) {
    if (binding.state !== store.frame.states[binding.channel]) {
      binding.state = store.frame.states[binding.channel];
      binding.show(stateOf(binding.channel));
    }
  }
});
