// The chosen part or wire: why it stands as it does, where its contacts are, and its faults.

import { ask, command, oneAtATime, rest } from "./api.js";
import { control, inputsOf } from "./controls.js";
import { byId, link, make, quantity, refill, time } from "./dom.js";
import { bind, choose, on, store, takeTool, tell } from "./store.js";

/**
 * @typedef {object} Feed
 * @property {string} element
 * @property {string} verdict
 * @property {string} summary
 * @property {{label: string, amps: number | null}[]} path
 * @property {string[]} shunt
 * @property {{obstacles: string[], path: string[]}[]} blocked
 *
 * @typedef {{t: number, what: string, effect: string | null, inferred: boolean}} Cause
 * @typedef {{element: number, label: string, contact: string | null, closed: boolean | null, feeds: string, sheet: number}} Mention
 *
 * @typedef {object} Details
 * @property {string} label
 * @property {string[]} faults
 * @property {number[]} [sheets]
 * @property {number} [part]
 * @property {string | null} [comment]
 * @property {[string, number][]} [values]
 * @property {Mention[]} [elements]
 * @property {{feeds: Feed[], causes: Cause[], complete: boolean}} [explanation]
 */

const BUSY_MS = 200;
/** Currents can change with no event, so a running circuit is asked again after this long. */
const QUIET_MS = 1000;
/** After a slow answer the pause is this many times as long, so that the clock keeps most of the machine. */
const PATIENCE = 3;
/** Of a longer chain of causes, the middle is left out. */
const [FIRST_CAUSES, LAST_CAUSES] = [4, 12];

const box = byId("inspector");
let [body, offers] = [make("div"), make("div")];
/** What the contents were made from. */
let asked = { place: store.chosen, revision: -1, t: 0, when: 0 };
let restsUntil = 0;
/** @type {string[]} */
let faults = [];

/** @param {Details} details @param {import("./store.js").Place} place */
function head({ label, part, comment }, place) {
  if (part === undefined) {
    const short = make("button", { click: () => takeTool("short", { place, label }) }, "Short it to another wire…");
    return [make("h2", {}, label), make("p", {}, short)];
  }
  const { name, kind, channels } = store.circuit.parts[part];
  const names = channels.map((channel) => store.circuit.channels[channel].name);
  const states = channels.map((channel, index) => {
    const word = make("b");
    bind(word, channel, (state) => (word.textContent = state));
    return make("span", {}, ` · ${names[index].slice(name.length + 1)} `, word);
  });
  const pin = /** @type {HTMLInputElement} */ (make("input", { type: "checkbox" }));
  pin.checked = store.pinned.has(names[0]);
  pin.addEventListener("change", () => {
    for (const it of names) store.pinned[pin.checked ? "add" : "delete"](it);
    tell("poke");
  });
  return [
    make("h2", {}, name),
    make("p", {}, kind, ...states),
    comment ? make("p", { class: "faint" }, comment) : "",
    ...inputsOf(part).map((channel) => control(channel, store.circuit.channels[channel].name)),
    names.length ? make("label", { class: "faint" }, pin, " Keep in the timing diagram") : "",
  ];
}

/** @param {Feed} feed */
function feedOf({ element, verdict, summary, path, shunt, blocked }) {
  const amps = path.map((stop) => (stop.amps === null ? "" : quantity(stop.amps, "A")));
  // The current is given where it differs from that of the stop before.
  const stops = path.map(({ label }, at) => (amps[at] && amps[at] !== amps.slice(0, at).findLast(Boolean) ? `${label} (${amps[at]})` : label));
  return make("div", {},
    make("p", {}, make("span", { class: `verdict ${verdict}` }, verdict), ` ${element} ${summary}.`),
    stops.length > 0 && make("p", { class: "way flowing" }, stops.join(" → ")),
    shunt.length > 0 && make("p", {}, `Its ends are joined through ${shunt.join(", ")}.`),
    ...blocked.map((way) => make("p", { class: "way" },
      make("b", {}, way.obstacles.join("; ")), make("br"), make("span", { class: "faint" }, way.path.join(" → ")))));
}

/** @param {Cause[]} causes @param {boolean} complete */
function causesOf(causes, complete) {
  const items = causes.map(({ t, what, effect, inferred }) => make("li", {},
    make("time", {}, link(time(t), () => command("seek", { t }))),
    `${what}${effect ? `: ${effect}` : ""}${inferred ? " (the likeliest cause)" : ""}`));
  const skipped = items.length - FIRST_CAUSES - LAST_CAUSES;
  if (skipped > 1) items.splice(FIRST_CAUSES, skipped, make("li", { class: "faint" }, make("time", {}, "…"), `${skipped} more links`));
  const heading = `What led to its last change${complete ? "" : ", as far as it can be traced"}`;
  return items.length ? [make("h3", {}, heading), make("ol", { class: "timed" }, ...items)] : [];
}

/** @param {Details} details */
function contents({ part = -1, explanation, elements = [], sheets = [], values = [] }) {
  const row = (/** @type {Mention} */ { element, label, contact, closed, feeds, sheet }) => make("tr", {},
    make("td", {}, link(contact === null ? label : `${contact} in ${feeds}`, () => choose({ element }, part, sheet))),
    make("td", { class: "short" }, closed === null ? "" : closed ? make("b", {}, "closed") : "open"),
    make("td", { class: "short faint" }, `sheet ${sheet + 1}`));
  const places = sheets.flatMap((sheet) => [" ", link(String(sheet + 1), () => choose(store.chosen, null, sheet))]);
  const figures = values.filter(([, value]) => value !== 0).map(([name, value]) => `${name} ${Number(value.toPrecision(4))}`);
  return [
    ...(explanation ? [...explanation.feeds.map(feedOf), ...causesOf(explanation.causes, explanation.complete)] : []),
    ...(elements.length ? [make("h3", {}, "Coils and contacts"), make("table", { id: "contacts" }, ...elements.map(row))] : []),
    ...(places.length ? [make("p", {}, "On sheets", ...places)] : []),
    make("p", { class: "faint" }, figures.join(", ")),
  ];
}

function showOffers() {
  const standing = faults.map((fault) => store.frame.faults.includes(fault));
  refill(offers, [faults, standing], () => faults.map((fault, index) => make("button", {
    "aria-pressed": String(standing[index]),
    click: () => command(standing[index] ? "repair" : "inject", { fault }),
  }, fault)));
}

const refresh = oneAtATime(async () => {
  const [place, { revision, t }] = [store.chosen, store.frame];
  const isNew = place !== asked.place;
  const isOld = revision !== asked.revision || (t !== asked.t && performance.now() > asked.when + QUIET_MS);
  if (!place || !(isNew || isOld) || (!isNew && store.frame.running && performance.now() < restsUntil)) return;
  asked = { place, revision, t, when: performance.now() };
  /** @type {Details} */
  const details = await ask("inspect", place);
  restsUntil = performance.now() + PATIENCE * (performance.now() - asked.when);
  if (place !== store.chosen) return;
  if (isNew) {
    [body, offers] = [make("div"), make("div", { class: "offers", role: "group", "aria-label": "Faults to inject" })];
    const hadFocus = box.contains(document.activeElement);
    box.replaceChildren(...head(details, place), body, offers);
    byId("right").scrollTop = 0;
    if (hadFocus) box.focus();
  }
  faults = details.faults;
  showOffers();
  refill(body, { ...details, explanation: { ...details.explanation, t: 0 } }, () => contents(details));
  await rest(BUSY_MS);
});

box.tabIndex = -1;
on("frame", () => {
  showOffers();
  refresh();
});
on("choice", () => {
  if (store.chosen) refresh();
  else box.replaceChildren(make("p", { class: "faint" }, "Click a relay to see why it is up or down and where its contacts are, or a wire to give it a fault."));
});
