// The run, as `data.rs` wrote it. A number that stands for a thing is its position in a pool.

/**
 * @typedef {{name: string, family: string, origin: string, repairs?: string,
 *   explanation: string, premises: string[], conclusion: string,
 *   example: {code: string, derivation: string}}} Rule
 * @typedef {{block: number, name: string, states: string[],
 *   edges: [from: number, to: number, label: string][]}} Parser
 * @typedef {[name: string, value: string, isChanged: boolean]} Cell
 * @typedef {{kind: "frame" | "scope", title: string}
 *   | {kind: "values", place: string, cells: Cell[]}} Row
 * @typedef {[name: string, offset: number, width: number]} Field
 * @typedef {[file: number, line: number, column: number, endLine: number, endColumn: number]} Span
 * @typedef {[rule: number, judgment: number[], status: number, conditions: number[],
 *   changes: number[]]} Use
 * @typedef {[hex: number, cursor: number, firstField: number, endField: number]} Wire
 * @typedef {[heading: number[], span: number | null, terms: number[], nodes: number[],
 *   state: number, wires: number[]]} PackedStep
 *
 * @typedef {object} Run
 * @property {"p4step-page"} format
 * @property {1} version
 * @property {string} title
 * @property {number} level
 * @property {string | null} warning
 * @property {Record<number, [name: string, text: string]>} files
 * @property {Record<string, Rule>} rules
 * @property {Parser[]} parsers
 * @property {[step: number, block: number, state: number][]} visits
 * @property {Field[][]} fields
 * @property {string[]} texts
 * @property {Span[]} spans
 * @property {number[][]} terms
 * @property {Use[]} nodes
 * @property {Row[]} rows
 * @property {number[][]} states
 * @property {Wire[]} wires
 * @property {PackedStep[]} steps
 *
 * @typedef {ReturnType<typeof stepAt>} Step
 */

/** @param {string} id */
function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Strings among `children` become text nodes, so no program can put markup on the page.
 * @param {string} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** @type {Run} */
const run = JSON.parse(byId("run").textContent ?? "");

/** @param {number} id */
function text(id) {
  return run.texts[id];
}

/** @param {number} at */
function stepAt(at) {
  const [[packet, level, rule, summary, calls], span, terms, nodes, state, wires] = run.steps[at];
  return {
    at,
    packet,
    level,
    rule: text(rule),
    summary: text(summary),
    calls: text(calls),
    span: span === null ? null : run.spans[span],
    terms: terms.map((term) => run.terms[term].map(text)),
    nodes: nodes.map((node) => run.nodes[node]),
    rows: run.states[state].map((row) => run.rows[row]),
    wires: wires.map((wire) => run.wires[wire]),
  };
}

/**
 * Scrolls `view`, and not the page, so that `target` is in it.
 * @param {HTMLElement} view
 * @param {Element | null} target
 * @param {number} margin The room to leave on its right.
 */
function reveal(view, target, margin = 16) {
  if (!target) return;
  const outer = view.getBoundingClientRect();
  const inner = target.getBoundingClientRect();
  if (inner.top < outer.top || inner.bottom > outer.top + view.clientHeight) {
    view.scrollTop += inner.top - outer.top - view.clientHeight / 3;
  }
  const indent = inner.left - outer.left + view.scrollLeft;
  view.scrollLeft = Math.min(indent - 16, indent + inner.width + margin - view.clientWidth);
}
