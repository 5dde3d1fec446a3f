// Numbers the figures and tables afresh, as render/numbering.py did for the built page.
import { element } from "./fields.js";

const KINDS = { Figure: ".fs-figure", Table: ".fs-table, table.table:not(:has(> caption))" };
const UNCOUNTED = ".solution, .tag_solution, .fs-parameters";

/** The element that gets the id, and the one that gets the label. A Markdown table has a line for both above it. */
function parts(node) {
  if (node.matches("table")) {
    const box = node.closest(".fs-scroll, .pst-scrollable-table-container") ?? node;
    if (!box.previousElementSibling?.matches(".fs-caption")) box.before(element("p", { className: "fs-caption" }));
    return [box.previousElementSibling, box.previousElementSibling];
  }
  return [node.closest("[data-explorer]") ?? node, node.querySelector("figcaption, .fs-caption")];
}

export function renumber() {
  for (const [kind, selector] of Object.entries(KINDS)) {
    const counted = [...document.querySelectorAll(`article :is(${selector})`)].filter((node) => !node.closest(UNCOUNTED));
    counted.map(parts).forEach(([target, caption], n) => {
      target.id = `${kind.toLowerCase()}-${n + 1}`;
      if (!caption.querySelector(".fs-label")) caption.prepend(element("a", { className: "fs-label" }), " ");
      for (const label of target.querySelectorAll(".fs-label")) {
        label.href = `#${target.id}`;
        label.textContent = `${kind} ${n + 1}${target === caption ? "" : "."}`;
      }
    });
  }
}
