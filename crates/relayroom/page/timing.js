// The timing diagram's window and rows, and dragging the clock along it.

import { command, oneAtATime } from "./api.js";
import { byId, field, link, make, refill, roam, time } from "./dom.js";
import { goTo, on, store, tell } from "./store.js";
import { paintAxis, paintRows } from "./trace.js";

const SPANS = [0.05, 0.2, 0.5, 1, 2, 5, 10, 20, 60, 300, 1800];
/** The share of the window by which an arrow key moves the clock. */
const NUDGE = 0.01;
const SPLITTER_STEP = 32;

const [axis, chart] = /** @type {HTMLCanvasElement[]} */ ([byId("axis"), byId("chart")]);
const [span, slider] = [field("span"), field("time")];

/** Where the window begins, or null while it follows the clock. @type {number | null} */
let from = null;
/** The moment that is being dragged to. */
let sought = 0;
let isDragging = false;
let painted = "";

/** What the next look is to bring for the diagram. */
export function timingWindow() {
  const { parts, channels, sheets } = store.circuit;
  const kept = store.pinned.size ? [...channels.keys()].filter((channel) => store.pinned.has(channels[channel].name)) : [];
  return {
    seconds: Number(span.value),
    from,
    pinned: [...new Set([...kept, ...(parts[store.chosenPart ?? -1]?.channels ?? [])])],
    near: sheets[store.sheet]?.parts.flatMap((part) => parts[part].channels) ?? [],
  };
}

const sendSeek = oneAtATime(() => command("seek", { t: sought }));

/** @param {number} t */
function seek(t) {
  sought = t;
  sendSeek();
}

/** Keeps the window still while the clock is in it, and lets it follow a clock that runs live. */
function placeWindow() {
  const { t, end, running, timing } = store.frame;
  const width = Number(span.value);
  if (isDragging || !timing || Math.abs(timing.to - timing.from - width) > 1e-6) return;
  const before = from;
  if (running && t === end) from = null;
  else from ??= timing.from;
  if (from !== null && (t < from || t > from + width)) from = Math.max(0, t - width * (running ? 0.05 : 0.7));
  if (from !== before) tell("poke");
}

/** @param {import("./store.js").Timing} timing */
function showNames({ rows, more }) {
  const shown = rows.map((row) => row.channel);
  refill(byId("names"), [store.circuit.version, shown, more, store.chosenPart], () => [
    ...shown.map((channel) => {
      const { name, part } = store.circuit.channels[channel];
      const button = link(name, () => goTo(part));
      button.classList.toggle("chosen", part === store.chosenPart);
      return Object.assign(button, { title: name, tabIndex: -1 });
    }),
    ...(more ? [make("span", {}, `and ${more} more`)] : []),
  ]);
}

on("frame", () => {
  const { timing, t, start, end, revision } = store.frame;
  if (!timing) return;
  placeWindow();
  showNames(timing);
  const traces = byId("traces");
  const [width, height] = [Math.max(1, traces.clientWidth - byId("names").offsetWidth), traces.clientHeight];
  const key = JSON.stringify([t, end, revision, width, height, timing.from, timing.to, timing.rows.map((row) => row.channel)]);
  if (key === painted) return;
  painted = key;
  paintAxis(axis, width, timing, t);
  paintRows(chart, width, height, timing, store.frame, store.circuit.channels);
  Object.assign(slider, { min: start, max: end });
  if (!slider.matches(":active")) slider.value = String(t);
  slider.setAttribute("aria-valuetext", time(t));
  field("latest").disabled = t === end;
});

/** @param {MouseEvent} event */
function shareAt(event) {
  const { left, width } = chart.getBoundingClientRect();
  return (event.clientX - left) / width;
}

/** @param {PointerEvent} event */
function drag(event) {
  if (!isDragging || from === null) return;
  const [share, width] = [shareAt(event), Number(span.value)];
  // Past either edge, the window is pulled along.
  if (share < 0 || share > 1) from = Math.max(0, Math.min(from + Math.sign(share) * width * NUDGE * 2, store.frame.end));
  seek(from + width * Math.max(0, Math.min(1, share)));
}

/** Changes the width of the window about the moment on show. @param {number} seconds */
function zoom(seconds) {
  const { t, timing } = store.frame;
  if (from !== null && timing) from = Math.max(0, t - (seconds * (t - timing.from)) / (timing.to - timing.from));
  span.value = String(seconds);
  tell("poke");
}

for (const canvas of [axis, chart]) {
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    [isDragging, from] = [true, store.frame.timing?.from ?? 0];
    drag(event);
  });
  canvas.addEventListener("pointermove", drag);
  canvas.addEventListener("lostpointercapture", () => (isDragging = false));
}
axis.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(SPANS[SPANS.indexOf(Number(span.value)) + Math.sign(event.deltaY)] ?? Number(span.value));
});

span.replaceChildren(...SPANS.map((seconds) => new Option(`${seconds} s wide`, String(seconds), false, seconds === 20)));
span.addEventListener("change", () => zoom(Number(span.value)));
slider.addEventListener("input", () => seek(Number(slider.value)));
slider.addEventListener("keydown", (event) => {
  const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!way) return;
  event.preventDefault();
  seek(store.frame.t + way * NUDGE * Number(span.value));
});
byId("latest").addEventListener("click", () => seek(Number.MAX_SAFE_INTEGER));
roam(byId("names"), "button");

const splitter = byId("splitter");

/** @param {number} pixels */
function resize(pixels) {
  byId("timing").style.height = `${pixels}px`;
  tell("poke");
}

splitter.addEventListener("pointerdown", (event) => splitter.setPointerCapture(event.pointerId));
splitter.addEventListener("pointermove", (event) => {
  if (splitter.hasPointerCapture(event.pointerId)) resize(byId("timing").getBoundingClientRect().bottom - event.clientY);
});
splitter.addEventListener("keydown", (event) => {
  const way = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (way) resize(byId("timing").offsetHeight + way * SPLITTER_STEP);
});
