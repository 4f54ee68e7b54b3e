// Working a part. Any part will do: its inputs are its channels that have positions.

import { command } from "./api.js";
import { byId, float, link, make } from "./dom.js";
import { bind, goTo, stateOf, store } from "./store.js";

/** @param {number} part */
export function inputsOf(part) {
  const { parts, channels } = store.circuit;
  return parts[part].channels.filter((channel) => channels[channel].positions.length > 0);
}

/** @param {number} channel @param {string} position */
function set(channel, position) {
  const part = store.circuit.channels[channel].name;
  return command("set", { part, position });
}

/** @param {number} channel */
function isButton(channel) {
  return store.circuit.channels[channel].positions.join() === "released,pressed";
}

/** @param {number} channel */
function press(channel) {
  return command("press", { part: store.circuit.channels[channel].name });
}

/**
 * One input: its name, a button for each position, and its state where no button shows it.
 * @param {number} channel
 * @param {string} name
 * @param {(position: string) => boolean} [offers]
 */
export function control(channel, name, offers = () => true) {
  const { part, positions } = store.circuit.channels[channel];
  const hold = () => set(channel, stateOf(channel) === "pressed" ? "released" : "pressed");
  const buttons = isButton(channel)
    ? [
        make("button", { click: () => press(channel), title: "Press for 0.5 s" }, "press"),
        make("button", { click: hold, "data-position": "pressed", title: "Keep it pressed, or let go" }, "hold"),
      ]
    : positions.filter(offers).map((position) => make("button", { click: () => set(channel, position), "data-position": position }, position));
  const word = make("span", { class: "state" });
  const label = store.circuit.channels[channel].name;
  const row = make("div", { class: "control", role: "group", "aria-label": label },
    link(name, () => goTo(part)), word, make("span", { class: "positions" }, ...buttons));
  bind(row, channel, (state) => {
    for (const button of buttons.filter((it) => it.dataset.position)) {
      button.setAttribute("aria-pressed", String(button.dataset.position === state));
    }
    word.textContent = positions.includes(state) ? "" : state;
  });
  return row;
}

/** @param {Element} anchor @param {HTMLElement[]} rows */
export function offer(anchor, rows) {
  if (rows.length === 0) return;
  const [menu, { left, bottom }] = [byId("menu"), anchor.getBoundingClientRect()];
  menu.replaceChildren(...rows);
  menu.showPopover();
  float(menu, left, bottom + 4);
  /** @type {HTMLElement | null} */ (menu.querySelector('.positions button:not([aria-pressed="true"])'))?.focus();
}

byId("menu").addEventListener("click", () => byId("menu").hidePopover());

/**
 * Whether an input is no part of the signaller's ordinary work: a section, the mains, or a second
 * channel such as a crank or a seal.
 * @param {number} channel
 */
export function isAside(channel) {
  const { kind, channels } = store.circuit.parts[store.circuit.channels[channel].part];
  return channel !== channels[0] || ["Section", "Alternator", "Charger"].includes(kind);
}

/**
 * What a click on a drawn part does: its only ordinary move, or else a menu of its moves.
 * @param {number} part @param {Element} anchor
 */
export function work(part, anchor) {
  const { channels } = store.circuit;
  const inputs = inputsOf(part);
  if (inputs.length > 0 && !isAside(inputs[0])) {
    const others = channels[inputs[0]].positions.filter((position) => position !== stateOf(inputs[0]));
    if (isButton(inputs[0])) return void press(inputs[0]);
    if (others.length === 1) return void set(inputs[0], others[0]);
  }
  offer(anchor, inputs.map((channel) => control(channel, channels[channel].name)));
}
