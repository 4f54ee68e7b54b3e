// Errors, broken rules, the scenario's progress, the faults in force and the latest events.

import { command } from "./api.js";
import { byId, field, link, make, refill, roam, time, write } from "./dom.js";
import { goTo, on, store } from "./store.js";

/** The log is redrawn no oftener than this while the clock runs, since nobody reads faster. */
const LOG_MS = 250;
let logged = 0;

/** @param {string} text */
export function showTrouble(text) {
  byId("error").hidden = !text;
  write(byId("error"), text);
}

function showStory() {
  const { scenario } = store.frame;
  byId("story").hidden = !scenario;
  if (!scenario) return;
  const { name, step, steps, done, passed, note } = scenario;
  const progress = done ? (passed ? "ended: everything held" : "ended: it failed") : `step ${step} of ${steps}`;
  refill(byId("story"), scenario, () => [make("b", {}, name), make("span", {}, `, ${progress}. ${done ? "" : (note ?? "")}`)]);
}

function showLog() {
  const { recent, running, version } = store.frame;
  if (running && performance.now() < logged + LOG_MS) return;
  logged = performance.now();
  refill(byId("log"), [version, recent], () => {
    const items = recent.map(({ t, part, text }) => make("li", {},
      make("time", {}, link(time(t), () => command("seek", { t }))), part === null ? text : link(text, () => goTo(part))));
    for (const button of items.flatMap((item) => [...item.querySelectorAll("button")])) button.tabIndex = -1;
    return items;
  });
}

on("frame", () => {
  const { load_error, run_error, alarms, faults } = store.frame;
  showTrouble([
    load_error && `The file has an error. This is still the circuit as it last loaded.\n${load_error}`,
    run_error && `The clock has stopped. Go back, or change something.\n${run_error}`,
  ].filter(Boolean).join("\n\n"));
  refill(byId("alarms"), alarms, () => alarms.map(({ t, kind, text }) => make("p", {},
    make("b", {}, kind === "rule" ? "Rule broken at " : "Expectation failed at "), link(time(t), () => command("seek", { t })), `: ${text}`)));
  refill(byId("faults"), faults, () => faults.map((fault) => make("li", {},
    fault, make("button", { "aria-label": `Repair ${fault}`, click: () => command("repair", { fault }) }, "Repair"))));
  showStory();
  showLog();
});

roam(byId("log"), "button", "li");
byId("fault-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  if ((await command("inject", { fault: field("fault").value })) !== null) field("fault").value = "";
});
