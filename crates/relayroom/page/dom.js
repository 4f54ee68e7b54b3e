// Making and changing elements. Names from the circuit only ever enter the page as text nodes.

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** An `input`, `select` or `textarea`. @param {string} id */
export function field(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * @param {string} tag
 * @param {Record<string, string | ((event: Event) => void)>} attributes A function listens to the event of that name.
 * @param {...(Node | string | null | false)} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "string") element.setAttribute(name, value);
    else element.addEventListener(name, value);
  }
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

/** @param {string} text @param {() => void} click */
export function link(text, click) {
  return make("button", { class: "link", click }, text);
}

/** @param {Element} element @param {string} text */
export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Fills a box afresh if its data differ from last time. The focus stays on the button of the same text.
 * @param {HTMLElement} box @param {unknown} data @param {() => Node[]} build
 */
export function refill(box, data, build) {
  const key = JSON.stringify(data);
  // A button that is replaced between press and release is never clicked.
  if (shown.get(box) === key || box.querySelector("button:active")) return;
  shown.set(box, key);
  const focus = box.contains(document.activeElement) ? document.activeElement?.textContent : null;
  box.replaceChildren(...build());
  if (focus) [...box.querySelectorAll("button")].find((it) => it.textContent === focus)?.focus({ preventScroll: true });
}

/** A drawing from the server. @param {string} markup */
export function drawing(markup) {
  const parsed = new DOMParser().parseFromString(markup, "image/svg+xml").documentElement;
  const svg = /** @type {SVGSVGElement} */ (/** @type {Element} */ (document.adoptNode(parsed)));
  // As a `title` it would be a tooltip over the whole drawing.
  const title = svg.querySelector("title");
  svg.setAttribute("aria-label", title?.textContent ?? "");
  svg.setAttribute("role", "group");
  title?.remove();
  return svg;
}

/** @param {Event} event @param {string} selector */
export function target(event, selector) {
  return /** @type {HTMLElement | null} */ (event.target instanceof Element ? event.target.closest(selector) : null);
}

/**
 * Makes the many items in a box one stop for Tab. The arrow keys move among them, and Enter or Space clicks.
 * @param {HTMLElement} box
 * @param {string} items A selector. Each item has `tabindex="-1"`.
 * @param {string} [rows] A selector for the groups between which Up and Down jump. Each is taken from left to right.
 */
export function roam(box, items, rows) {
  const inside = (/** @type {Element} */ root) => /** @type {HTMLElement[]} */ ([...root.querySelectorAll(items)]);
  const middle = (/** @type {Element} */ item) => item.getBoundingClientRect().left + item.getBoundingClientRect().right;
  const across = (/** @type {Element} */ row) => inside(row).sort((a, b) => middle(a) - middle(b));
  const all = () => (rows ? [...box.querySelectorAll(rows)].flatMap(across) : inside(box));
  /** @type {HTMLElement | null} */
  let last = null;
  box.tabIndex = 0;
  box.addEventListener("focusin", (event) => {
    box.tabIndex = -1;
    if (event.target !== box) last = target(event, items);
    else if (box.matches(":focus-visible")) (last?.isConnected ? last : all()[0])?.focus();
  });
  box.addEventListener("focusout", () => (box.tabIndex = 0));
  new MutationObserver(() => {
    if (!box.contains(document.activeElement)) box.tabIndex = 0;
  }).observe(box, { childList: true });
  box.addEventListener("keydown", (event) => {
    const item = target(event, items);
    const way = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (way) {
      const list = all();
      let at = item ? list.indexOf(item) + way : 0;
      if (rows && item && ["ArrowUp", "ArrowDown"].includes(event.key)) {
        while (list[at]?.closest(rows) === item.closest(rows)) at += way;
        at = list.findIndex((other) => other.closest(rows) === list[at]?.closest(rows));
      }
      list[at]?.focus();
    } else if (event.key === "Home" || event.key === "End") {
      all().at(event.key === "Home" ? 0 : -1)?.focus();
    } else if (item && (event.key === "Enter" || event.key === " ")) {
      item.dispatchEvent(new MouseEvent("click", { bubbles: true }));
    } else {
      return;
    }
    event.preventDefault();
  });
}

/** Makes a group of a drawing something to point at. @param {Element} group @param {string} label */
export function makeSpot(group, label) {
  group.classList.add("spot");
  group.setAttribute("tabindex", "-1");
  group.setAttribute("role", "button");
  group.setAttribute("aria-label", label);
}

/** Scrolls a box, and nothing around it, so that `inner` is in view. @param {HTMLElement} box @param {Element} inner */
export function reveal(box, inner) {
  const [outside, inside] = [box.getBoundingClientRect(), inner.getBoundingClientRect()];
  if (inside.top < outside.top || inside.bottom > outside.bottom) {
    box.scrollTop += (inside.top + inside.bottom - outside.top - outside.bottom) / 2;
  }
  if (inside.left < outside.left || inside.right > outside.right) {
    box.scrollLeft += (inside.left + inside.right - outside.left - outside.right) / 2;
  }
}

/** Sets a fixed element beside a point, inside the window. @param {HTMLElement} element @param {number} x @param {number} y */
export function float(element, x, y) {
  element.style.left = `${Math.max(0, Math.min(x, innerWidth - element.offsetWidth - 4))}px`;
  element.style.top = `${Math.max(0, Math.min(y, innerHeight - element.offsetHeight - 4))}px`;
}

/** Three figures and a prefix, as on a meter. @param {number} value @param {string} unit */
export function quantity(value, unit) {
  const size = Math.abs(value);
  if (size < 5e-7) return `0 ${unit}`;
  const [scale, prefix] = size >= 0.9995 ? [1, ""] : size >= 0.9995e-3 ? [1e3, "m"] : [1e6, "µ"];
  const figures = size >= 999.5 ? size.toFixed(0) : (size * scale).toPrecision(3);
  return `${value < 0 ? "−" : ""}${figures} ${prefix}${unit}`;
}

/** @param {number} seconds */
export function time(seconds) {
  return `${seconds.toFixed(3)} s`;
}

/** Orders names as people do, with 2 before 10. */
export const natural = new Intl.Collator("en", { numeric: true }).compare;

/** What stands before the last `/` of a name. @param {string} name */
export function instanceIn(name) {
  return name.slice(0, Math.max(0, name.lastIndexOf("/")));
}

/** A name without the instance that it is shown under. @param {string} name @param {string} instance */
export function within(name, instance) {
  return instance && name.startsWith(`${instance}/`) ? name.slice(instance.length + 1) : name;
}
