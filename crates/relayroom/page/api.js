// Talking to the server.

import { byId } from "./dom.js";
import { tell } from "./store.js";

const NOTICE_MS = 5000;

/**
 * @param {string} route
 * @param {object} [body] With one, the request is a POST.
 * @returns {Promise<any>}
 */
export async function ask(route, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`/api/${route}`, body ? post : {});
  if (response.ok) return response.json();
  throw new Error(response.status === 409 ? (await response.json()).error : (await response.text()) || response.statusText);
}

let fading = 0;

/** Shows why something was not done. @param {unknown} error */
export function complain(error) {
  byId("notice").textContent = error instanceof Error ? error.message : String(error);
  clearTimeout(fading);
  fading = setTimeout(() => (byId("notice").textContent = ""), NOTICE_MS);
}

/** @type {Promise<number | null>} */
let queue = Promise.resolve(null);

/**
 * Sends a command after those before it. Gives the time on the clock afterwards, or null if it was refused.
 * @param {string} name @param {object} [fields]
 */
export function command(name, fields = {}) {
  queue = queue.then(async () => {
    try {
      const { t } = await ask("command", { do: name, ...fields });
      byId("notice").textContent = "";
      return t;
    } catch (error) {
      complain(error);
      return null;
    } finally {
      tell("poke");
    }
  });
  return queue;
}

/**
 * Wraps slow work so that it never overlaps itself. Calls that come meanwhile make one more run.
 * @param {() => Promise<unknown>} work
 */
export function oneAtATime(work) {
  let [isBusy, isWanted] = [false, false];
  return async () => {
    isWanted = true;
    while (isWanted && !isBusy) {
      [isBusy, isWanted] = [true, false];
      await work().catch(complain);
      isBusy = false;
    }
  };
}

/** @param {number} milliseconds */
export function rest(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}
