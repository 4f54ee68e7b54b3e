// Measures how fluid the panel is while a circuit plays its first scenario at real speed.
// Usage: RELAYROOM=target/release/relayroom node crates/relayroom/browser/fluid.js FILE PART

import { readdirSync, readFileSync } from "node:fs";
import { launch, open } from "./harness.js";

const [file, part] = process.argv.slice(2);
const browser = await launch();
const { page, close, pid } = await open(browser, file);
const devtools = await page.context().newCDPSession(page);
await devtools.send("Performance.enable", { timeDomain: "threadTicks" });

/** Processor time in milliseconds, which unlike the time on the wall hardly depends on other load. Linux only. */
async function work() {
  const threads = readdirSync(`/proc/${pid}/task`).map((id) => readFileSync(`/proc/${pid}/task/${id}/schedstat`, "utf8"));
  const { metrics } = await devtools.send("Performance.getMetrics");
  return {
    server: threads.reduce((sum, line) => sum + parseInt(line) / 1e6, 0),
    page: metrics.find(({ name }) => name === "TaskDuration").value * 1e3,
    wall: performance.now(),
    frames,
    clock: parseFloat(await page.textContent("#clock")),
  };
}

let frames = 0;
page.on("request", (request) => (frames += request.url().endsWith("/look")));
await page.fill("#search", part);
await page.keyboard.press("Enter");
await page.locator("#sheet .chosen").waitFor();
await page.click("#play");
await page.locator("#story").waitFor();
const before = await work();
await page.locator("#story", { hasText: "ended" }).waitFor({ timeout: 600_000 });
const after = await work();
const spent = (name) => after[name] - before[name];
console.table({
  "frames a second": (1e3 * spent("frames")) / spent("wall"),
  "clock against real time": (1e3 * spent("clock")) / spent("wall"),
  "server, ms a frame": spent("server") / spent("frames"),
  "page, ms a frame": spent("page") / spent("frames"),
  "server, ms a simulated second": spent("server") / spent("clock"),
  "server's peak memory, MB": Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024,
});
await close();
await browser.close();
