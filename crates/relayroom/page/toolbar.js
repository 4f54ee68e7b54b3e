// The clock's controls, scenarios, saving, and the keys that work anywhere.

import { ask, command, complain } from "./api.js";
import { byId, field, target, time, write } from "./dom.js";
import { on, showSheet, store, takeTool } from "./store.js";

const SPEEDS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 1000];

const speed = field("speed");
/** The speed that the list was last set to. It is not set again while it is being changed. */
let shownSpeed = 0;

function toggle() {
  store.frame.running = !store.frame.running;
  command(store.frame.running ? "run" : "pause");
}

/** @param {number} notches */
function shift(notches) {
  const times = SPEEDS[SPEEDS.findIndex((it) => it >= Number(speed.value)) + notches];
  if (!times) return;
  speed.value = String(times);
  command("speed", { times });
}

/** @param {string} id */
function openDialog(id) {
  /** @type {HTMLDialogElement} */ (byId(id)).showModal();
}

async function save() {
  const { file, text } = await ask("scenario");
  const download = /** @type {HTMLAnchorElement} */ (byId("download"));
  URL.revokeObjectURL(download.href);
  download.href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  download.download = file;
  download.textContent = `Download ${file}`;
  field("saved").value = text;
  openDialog("saving");
}

/** @type {Record<string, () => unknown>} */
const CLICKS = {
  run: toggle,
  restart: () => command("restart"),
  previous: () => command("previous"),
  next: () => command("next"),
  play: () => command("play", { scenario: field("scenarios").value }),
  save: () => save().catch(complain),
  help: () => openDialog("keys"),
};

/** @type {Record<string, () => unknown>} */
const KEYS = {
  " ": toggle,
  p: toggle,
  ",": CLICKS.previous,
  ".": CLICKS.next,
  "-": () => shift(-1),
  "+": () => shift(1),
  "=": () => shift(1),
  "[": () => showSheet(store.sheet - 1),
  "]": () => showSheet(store.sheet + 1),
  "/": () => byId("search").focus(),
  "?": CLICKS.help,
  i: () => takeTool("inspect"),
  b: () => takeTool("break"),
  s: () => takeTool("short"),
};

/** On a Cyrillic keyboard these keys give letters, so they are known by their place. @type {Record<string, string>} */
const PLACES = { KeyP: "p", KeyI: "i", KeyB: "b", KeyS: "s", Comma: ",", Period: ".", BracketLeft: "[", BracketRight: "]" };

for (const [id, click] of Object.entries(CLICKS)) byId(id).addEventListener("click", click);
speed.replaceChildren(...SPEEDS.map((times) => new Option(`× ${times}`, String(times))));
speed.addEventListener("change", () => command("speed", { times: Number(speed.value) }));

addEventListener("keydown", (event) => {
  if (event.key === "Escape") takeTool("inspect");
  const key = /^[а-яё]$/i.test(event.key) ? PLACES[event.code] : event.key;
  const isTyping = target(event, 'input:not([type="range"], [type="checkbox"]), textarea, dialog');
  const isTaken = (key === " " && target(event, 'button, summary, [type="checkbox"]')) || (/^[ a-z]$/.test(key) && target(event, "select"));
  // AltGr, which many keyboards need for a bracket, arrives as Ctrl and Alt together.
  const isChord = (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  if (KEYS[key] && !(isTyping || isTaken || isChord || event.defaultPrevented)) {
    event.preventDefault();
    KEYS[key]();
  }
});

on("circuit", () => {
  const { title, file, scenarios } = store.circuit;
  document.title = `${title || file} · relayroom`;
  byId("title").textContent = byId("title").title = title || file;
  const before = field("scenarios").value;
  byId("scenarios").replaceChildren(...scenarios.map((name) => new Option(name, name, false, name === before)));
  byId("scenarios").hidden = byId("play").hidden = scenarios.length === 0;
});

on("frame", () => {
  const { t, end, running, behind } = store.frame;
  write(byId("clock"), time(t));
  write(byId("run"), running ? "Pause" : "Run");
  write(byId("pace"), t < end ? (running ? "replaying" : "in the past") : !running ? "paused" : behind ? "running slow" : "running");
  if (shownSpeed !== store.frame.speed) speed.value = String((shownSpeed = store.frame.speed));
});
