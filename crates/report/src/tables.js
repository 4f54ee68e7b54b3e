// Sorts the tables of a report by any column, and filters the table of faults.

/**
 * @param {HTMLTableRowElement} row
 * @param {number} column
 * @returns {string} What the cell is sorted by.
 */
function key(row, column) {
  const cell = row.cells[column];
  return cell?.dataset.key ?? cell?.textContent ?? "";
}

const collator = new Intl.Collator("en", { numeric: true });

/**
 * @param {string} a
 * @param {string} b
 */
function compare(a, b) {
  const difference = Number.parseFloat(a) - Number.parseFloat(b);
  return difference || collator.compare(a, b);
}

/** @param {HTMLTableElement} table */
function makeSortable(table) {
  const headings = [...table.querySelectorAll("th")];
  const body = table.tBodies[0];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const rows = [...(body?.rows ?? [])];
      rows.sort((a, b) => sign * compare(key(a, column), key(b, column)));
      body?.replaceChildren(...rows);
    });
  });
}

/** @param {HTMLFormElement} form */
function makeFilter(form) {
  const text = /** @type {HTMLInputElement} */ (form.querySelector("input[type=search]"));
  const shown = /** @type {HTMLOutputElement} */ (form.querySelector("output"));
  const boxes = /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll("input[type=checkbox]")]);
  const rows = /** @type {HTMLElement[]} */ ([...document.querySelectorAll("#faults tbody tr")]);
  const filter = () => {
    const verdicts = new Set(boxes.filter((box) => box.checked).map((box) => box.value));
    const wanted = text.value.toLowerCase();
    for (const row of rows) {
      row.hidden = !verdicts.has(row.className) || !row.textContent?.toLowerCase().includes(wanted);
    }
    shown.value = `${rows.filter((row) => !row.hidden).length} shown`;
  };
  form.addEventListener("input", filter);
  form.addEventListener("submit", (event) => event.preventDefault());
  filter();

  for (const place of /** @type {NodeListOf<SVGElement>} */ (document.querySelectorAll(".marked[data-label]"))) {
    place.addEventListener("click", () => {
      // A fault names either the place itself, or the part whose coil, contact or pole it is.
      const label = place.dataset.label ?? "";
      const isNamed = rows.some((row) => row.className === "wrong-side" && row.children[1]?.textContent?.includes(`"${label}"`));
      text.value = isNamed ? `"${label}"` : `("${place.dataset.part ?? label.replace(/[+-]$/, "")}`;
      filter();
      text.focus();
    });
  }
}

function openTarget() {
  const target = document.getElementById(location.hash.slice(1));
  if (target instanceof HTMLDetailsElement) target.open = true;
}

document.querySelectorAll("table").forEach(makeSortable);
document.querySelectorAll("form").forEach(makeFilter);
addEventListener("hashchange", openTarget);
openTarget();
