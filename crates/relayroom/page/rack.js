// The relays, lamps and other parts that have a state but are not worked by hand.

import { byId, instanceIn, make, natural, roam, target, within } from "./dom.js";
import { bind, goTo, on, store } from "./store.js";

/** A circuit with more than this shows only those of the sheet and its instance. */
const MOST_SHOWN = 200;

/** @type {Record<string, string>} */
const SIGNS = { up: "↑", down: "↓", moving: "↕", lit: "●", dark: "○" };

const rack = byId("rack");

/** @param {number} channel @param {string} instance */
function tile(channel, instance) {
  const { name, part, states } = store.circuit.channels[channel];
  const signOf = (/** @type {string} */ state) => (Object.hasOwn(SIGNS, state) ? SIGNS[state] : state);
  const sign = make("b");
  // Room for the longest state, so that no tile moves when one changes.
  sign.style.minWidth = `${Math.max(...states.map((state) => signOf(state).length))}ch`;
  const button = make("button", { class: "tile", tabindex: "-1", "data-index": String(part) }, within(name, instance), sign);
  bind(button, channel, (state) => {
    sign.textContent = signOf(state);
    button.dataset.state = state;
    button.title = `${name} ${state}`;
    button.setAttribute("aria-label", button.title);
  });
  return button;
}

function markChosen() {
  for (const button of rack.querySelectorAll("button")) {
    button.classList.toggle("chosen", Number(button.dataset.index) === store.chosenPart);
  }
}

on("sheet", () => {
  const { parts, channels, sheets } = store.circuit;
  const sheet = sheets[store.sheet];
  const instanceOf = (/** @type {number} */ channel) => instanceIn(parts[channels[channel].part].name);
  let shown = [...channels.keys()].filter((channel) => channels[channel].positions.length === 0);
  // The parts of an inner module often bear the name of the one around it.
  const known = new Set(shown.map(instanceOf));
  let here = sheet?.name ?? "";
  while (here && !known.has(here)) here = instanceIn(here);
  if (sheet && shown.length > MOST_SHOWN) {
    const drawn = new Set(sheet.parts);
    const local = shown.filter((channel) => drawn.has(channels[channel].part) || instanceOf(channel) === here);
    shown = local.length > MOST_SHOWN ? local.filter((channel) => drawn.has(channels[channel].part)) : local;
  }
  const isWorded = (/** @type {number} */ channel) => Number(!Object.hasOwn(SIGNS, channels[channel].states[0]));
  shown.sort((a, b) => isWorded(a) - isWorded(b) || natural(channels[a].name, channels[b].name));
  const instances = [...new Set(shown.map(instanceOf))].sort((a, b) => Number(b === here) - Number(a === here) || natural(a, b));
  rack.replaceChildren(...instances.flatMap((instance) => [
    ...(instance || instances.length > 1 ? [make("h3", {}, instance || "main")] : []),
    ...shown.filter((channel) => instanceOf(channel) === instance).map((channel) => tile(channel, instance)),
  ]));
  /** @type {HTMLElement} */ (rack.parentElement).hidden = shown.length === 0;
  markChosen();
});

on("choice", markChosen);
roam(rack, ".tile");
rack.addEventListener("click", (event) => {
  const index = target(event, ".tile")?.dataset.index;
  if (index) goTo(Number(index));
});
