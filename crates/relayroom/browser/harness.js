// Starts the real command and a real browser.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
const RELAYROOM = process.env.RELAYROOM ?? join(ROOT, "target/debug/relayroom");

export function relayroom(...args) {
  return execFileSync(RELAYROOM, args, { encoding: "utf8" });
}

export function launch() {
  const places = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? places.find((place) => existsSync(place));
  if (!executablePath) throw new Error("chromium is not on PATH: install it, or set CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Serves a circuit and opens its page. `problems` collects script errors, and requests to anywhere else. */
export async function open(browser, file, prepare = async () => {}) {
  const server = spawn(RELAYROOM, ["serve", file, "--port", "0"], { cwd: ROOT });
  const stop = () => server.kill();
  process.once("exit", stop);
  let complaints = "";
  server.stderr.on("data", (text) => (complaints += text));
  const [address] = await Promise.race([once(createInterface(server.stdout), "line"), once(server, "close").then(() => [])]);
  if (!address) throw new Error(`the server did not start: ${complaints}`);

  const page = await browser.newPage({ viewport: { width: 1600, height: 1000 } });
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.stack || String(error)));
  page.on("dialog", (dialog) => problems.push(dialog.message()));
  page.on("request", (request) => request.url().startsWith(address) || problems.push(request.url()));
  // The browser logs a refused command, which is no fault of the page.
  page.on("console", (line) => line.type() === "error" && !line.text().includes("409") && problems.push(line.text()));
  const close = async () => {
    await page.close();
    process.off("exit", stop);
    stop();
  };
  try {
    await prepare(page);
    await page.goto(address);
    await page.locator("#sheet svg, #diagrams svg").first().waitFor();
  } catch (error) {
    await close();
    throw new Error(problems.join("\n") || "the page did not open", { cause: error });
  }
  return { page, problems, close, pid: server.pid };
}
