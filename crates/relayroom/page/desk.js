// The list of every input.

import { control, inputsOf, isAside } from "./controls.js";
import { byId, instanceIn, make, natural, reveal, within } from "./dom.js";
import { on, store } from "./store.js";

/** With more inputs than this to hand, each instance has its own fold. */
const MOST_UNFOLDED = 40;

/** @type {Map<string, HTMLDetailsElement>} */
let folds = new Map();

/** @param {number[]} inputs @param {string} instance */
function controls(inputs, instance) {
  return inputs.map((channel) => control(channel, within(store.circuit.channels[channel].name, instance)));
}

/** Its contents are made when it is first opened. @param {string} title @param {() => Node[]} build */
function fold(title, build) {
  const box = /** @type {HTMLDetailsElement} */ (make("details", {}, make("summary", {}, title)));
  box.addEventListener("toggle", () => box.append(...build()), { once: true });
  return box;
}

/** @param {number[]} inputs @param {string} instance */
function group(inputs, instance) {
  const [aside, ordinary] = [inputs.filter(isAside), inputs.filter((channel) => !isAside(channel))];
  if (aside.length === 0 || ordinary.length === 0) return controls(inputs, instance);
  return [...controls(ordinary, instance), fold("Track, mains and hand working", () => controls(aside, instance))];
}

on("circuit", () => {
  const { parts, channels } = store.circuit;
  const partOf = (/** @type {number} */ channel) => parts[channels[channel].part];
  const rank = (/** @type {number} */ channel) => Number(partOf(channel).kind === "Train");
  const inputs = [...parts.keys()].flatMap(inputsOf);
  inputs.sort((a, b) => rank(a) - rank(b) || natural(channels[a].name, channels[b].name));
  folds = new Map();
  if (inputs.filter((channel) => !isAside(channel)).length <= MOST_UNFOLDED) {
    const none = make("p", { class: "faint" }, "This circuit has nothing to work.");
    byId("desk").replaceChildren(...(inputs.length ? group(inputs, "") : [none]));
    return;
  }
  const instances = inputs.map((channel) => instanceIn(partOf(channel).name));
  const members = (/** @type {string} */ instance) => inputs.filter((_, at) => instances[at] === instance);
  for (const instance of [...new Set(instances)].sort(natural)) {
    if (instance) folds.set(instance, fold(instance, () => group(members(instance), instance)));
  }
  byId("desk").replaceChildren(...group(members(""), ""), ...folds.values());
});

on("choice", () => {
  const box = folds.get(instanceIn(store.circuit.parts[store.chosenPart ?? -1]?.name ?? ""));
  if (box && !box.open) {
    box.open = true;
    reveal(/** @type {HTMLElement} */ (byId("desk").parentElement), box);
  }
});
