// Paints the timing diagram, in the manner of the printed one.

/** @typedef {import("./store.js").Timing} Timing */

/** As the names beside the rows have in the style sheet. */
const ROW = 16;
const AXIS = 18;
const [TOP, BAR] = [2, 12];
const [INK, RAMP, GRID, CURSOR] = ["#1f3a32", "#8fa59c", "#e4e1d5", "#c40"];

/** @param {HTMLCanvasElement} canvas @param {number} width @param {number} height */
function blank(canvas, width, height) {
  const [across, down] = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) {
    Object.assign(canvas, { width: across, height: down });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  }
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = '11px "Liberation Sans", Arial, sans-serif';
  return pen;
}

/** Round times, at least 70 pixels apart. @param {Timing} timing @param {number} width */
function marks({ from, to }, width) {
  const least = ((to - from) * 70) / width;
  const decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * ([1, 2, 5].find((times) => times * decade >= least) ?? 10);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, index) => Number(((first + index) * step).toFixed(6)));
}

/** @param {Timing} timing @param {number} width */
function scale({ from, to }, width) {
  return (/** @type {number} */ t) => ((t - from) / (to - from)) * width;
}

/** @param {HTMLCanvasElement} canvas @param {number} width @param {Timing} timing @param {number} now */
export function paintAxis(canvas, width, timing, now) {
  const [pen, x] = [blank(canvas, width, AXIS), scale(timing, width)];
  pen.fillStyle = INK;
  for (const t of marks(timing, width)) {
    pen.fillRect(Math.round(x(t)), AXIS - 8, 1, 8);
    pen.fillText(`${t} s`, x(t) + 4, AXIS - 5);
  }
  pen.fillStyle = CURSOR;
  pen.fill(new Path2D(`M${x(now) - 7} 6h14l-7 12z`));
}

const hatching = (() => {
  const pen = /** @type {CanvasRenderingContext2D} */ (new OffscreenCanvas(4, 4).getContext("2d") ?? {});
  pen.fillStyle = INK;
  for (let at = 0; at < 4; at++) pen.fillRect(at, 3 - at, 1, 1);
  return pen.createPattern(pen.canvas, "repeat") ?? RAMP;
})();

/** @typedef {{left: number, right: number, seconds: number, look: string | null, isWhole: boolean}} Stretch */

/**
 * A row as stretches that each look one way: a state, or for an armature its phase.
 * @param {import("./store.js").Row} row @param {string[]} states @param {number} end @param {(t: number) => number} x
 */
function stretches({ changes }, states, end, x) {
  /** @type {Stretch[]} */
  const all = [];
  changes.forEach(([t, state, fed], index) => {
    const until = changes[index + 1]?.[0] ?? end;
    let look = state === null ? null : states[state];
    if (look !== null && fed !== null) look = fed ? (look === "up" ? "up" : "picking") : look === "down" ? "down" : "dropping";
    const last = all.at(-1);
    const isWhole = index + 1 < changes.length;
    if (last?.look === look) Object.assign(last, { right: x(until), seconds: last.seconds + until - t, isWhole: isWhole && all.length > 1 });
    else all.push({ left: x(t), right: x(until), seconds: until - t, look, isWhole: isWhole && index > 0 });
  });
  return all;
}

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {Stretch} stretch @param {number} y @param {string} colour */
function letter(pen, text, { left, right }, y, colour) {
  if (right - left < 14 || pen.measureText(text).width + 6 > right - left) return;
  pen.fillStyle = colour;
  pen.fillText(text, left + 4, y + BAR - 2);
}

/** @param {CanvasRenderingContext2D} pen @param {Stretch} stretch @param {number} y @param {boolean} isArmature @param {boolean} isFirstState */
function paintStretch(pen, stretch, y, isArmature, isFirstState) {
  const { left, right, seconds, look, isWhole } = stretch;
  const width = Math.max(right - left, 1);
  const length = isWhole ? String(Number(seconds.toPrecision(3))) : "";
  pen.fillStyle = look === null || look === "picking" ? RAMP : INK;
  if (look === null) {
    pen.fillRect(left, y, width, BAR);
  } else if (!isArmature) {
    pen.fillStyle = isFirstState ? "#fff" : "#f5e3b3";
    pen.fillRect(left, y, width, BAR);
    pen.strokeRect(left, y + 0.5, width, BAR - 1);
    letter(pen, look, stretch, y, "#000");
  } else if (look === "down") {
    pen.fillRect(left, y + BAR - 1, width, 1);
  } else if (look === "up") {
    pen.fillRect(left, y, width, BAR);
    letter(pen, length, stretch, y, "#fff");
  } else if (look === "picking") {
    pen.fill(new Path2D(`M${left} ${y + BAR}h${width}v${-BAR}z`));
  } else {
    pen.fillStyle = hatching;
    pen.fillRect(left, y, width, BAR);
    pen.strokeRect(left, y + 0.5, width, BAR - 1);
  }
}

/**
 * @param {HTMLCanvasElement} canvas @param {number} width @param {number} leastHeight @param {Timing} timing
 * @param {import("./store.js").Frame} frame @param {import("./store.js").Channel[]} channels
 */
export function paintRows(canvas, width, leastHeight, timing, frame, channels) {
  const height = Math.max(leastHeight, timing.rows.length * ROW);
  const [pen, x] = [blank(canvas, width, height), scale(timing, width)];
  pen.fillStyle = GRID;
  for (const t of marks(timing, width)) pen.fillRect(Math.round(x(t)), 0, 1, height);
  Object.assign(pen, { strokeStyle: INK, lineWidth: 0.7 });
  const end = Math.min(timing.to, frame.end);
  timing.rows.forEach((row, index) => {
    for (const stretch of stretches(row, channels[row.channel].states, end, x)) {
      const isFirstState = stretch.look === channels[row.channel].states[0];
      paintStretch(pen, stretch, index * ROW + TOP, row.changes[0][2] !== null, isFirstState);
    }
  });
  if (timing.rows.length === 0) {
    pen.fillStyle = "#59625e";
    pen.fillText("Whatever changes gets a row here. Drag along the diagram to go back in time.", 10, 22);
  }
  // What lies ahead of the moment on show is veiled.
  pen.fillStyle = "#fff9";
  if (frame.t < end) pen.fillRect(x(frame.t), 0, x(end) - x(frame.t) + 1, height);
  pen.fillStyle = CURSOR;
  pen.fillRect(x(frame.t) - 1, 0, 2, height);
}
