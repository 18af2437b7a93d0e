// @ts-check
"use strict";

const tip = /** @type {HTMLElement} */ (document.getElementById("tip"));

/** @param {PointerEvent} event */
function showTip(event) {
  const text = event.target instanceof Element ? event.target.getAttribute("data-tip") : null;
  tip.hidden = text === null;
  if (text === null) return;
  tip.textContent = text;
  tip.style.left = "0";
  const above = event.clientY - tip.offsetHeight - 12;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 12, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${above > 4 ? above : event.clientY + 18}px`;
}

/**
 * Numbers sort by their value and text in natural order. Missing values come last either way.
 * @param {HTMLTableCellElement} heading
 */
function sortBy(heading) {
  const table = /** @type {HTMLTableElement} */ (heading.closest("table"));
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    if (a.dataset.v && b.dataset.v) return sign * (Number(a.dataset.v) - Number(b.dataset.v));
    if (a.dataset.v || b.dataset.v) return a.dataset.v ? -1 : 1;
    return sign * (a.textContent ?? "").localeCompare(b.textContent ?? "", undefined, { numeric: true });
  });
  table.tBodies[0].append(...rows);
}

document.addEventListener("pointermove", showTip);
document.addEventListener("pointerdown", showTip);
document.querySelectorAll("th").forEach((heading) => {
  heading.addEventListener("click", () => sortBy(heading));
  heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
});
