// The parse graph, with the path that the packet has taken so far.

const GRAPH = { row: 58, box: 24, gap: 18, character: 7.3, margin: 34 };

/** Of a parser with more states than this, only the path and the ways off it are drawn. */
const MAX_WHOLE_GRAPH = 16;

/** @typedef {{x: number, y: number, width: number}} Box */

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children);
  return made;
}

/**
 * The states in rows, so that every edge goes down unless it closes a loop.
 * @param {Parser} parser
 */
function layers({ states, edges }) {
  const successors = states.map(() => /** @type {number[]} */ ([]));
  edges.forEach(([from, to]) => successors[from].push(to));
  // A search with a stack of its own, since a parser can have thousands of states in a row.
  const start = Math.max(0, states.indexOf("start"));
  const [stack, seen, order] = [[start], new Set([start]), /** @type {number[]} */ ([])];
  while (stack.length) {
    const next = successors[stack[stack.length - 1]].find((state) => !seen.has(state));
    if (next === undefined) {
      order.push(...stack.splice(-1));
    } else {
      seen.add(next);
      stack.push(next);
    }
  }
  const depths = states.map(() => 0);
  /** @type {number[][]} */
  const rows = [];
  const [accept, reject] = [states.length - 2, states.length - 1];
  for (const state of order.reverse().filter((state) => state < accept)) {
    (rows[depths[state]] ??= []).push(state);
    for (const next of successors[state]) depths[next] = Math.max(depths[next], depths[state] + 1);
  }
  return [...rows.filter(Boolean), [accept, reject]];
}

/**
 * Where each state that can be reached goes. Rows are centred on x = 0.
 * @param {Parser} parser
 */
function placeStates(parser) {
  /** @type {Map<number, Box>} */
  const boxes = new Map();
  const rows = layers(parser);
  let widest = 0;
  rows.forEach((row, depth) => {
    const widths = row.map((state) => parser.states[state].length * GRAPH.character + 16);
    const total = widths.reduce((sum, width) => sum + width + GRAPH.gap, -GRAPH.gap);
    let left = -total / 2;
    row.forEach((state, at) => {
      boxes.set(state, { x: left + widths[at] / 2, y: depth * GRAPH.row, width: widths[at] });
      left += widths[at] + GRAPH.gap;
    });
    widest = Math.max(widest, total);
  });
  return { boxes, width: widest + 4 * GRAPH.margin, height: rows.length * GRAPH.row };
}

/**
 * An edge to the next row is straight. One that skips rows bends to the left of them, and
 * one that goes back bends to the right.
 * @param {Box} from
 * @param {Box} to
 */
function edgePath(from, to) {
  const half = GRAPH.box / 2;
  if (to.y - from.y === GRAPH.row) return `M ${from.x} ${from.y + half} L ${to.x} ${to.y - half}`;
  const side = to.y > from.y ? -1 : 1;
  const [start, end] = [from, to].map((box) => box.x + (side * box.width) / 2);
  const bend = side * (Math.max(side * start, side * end) + GRAPH.margin);
  return `M ${start} ${from.y + 5} C ${bend} ${from.y + 20} ${bend} ${to.y - 20} ${end} ${to.y - 5}`;
}

/** @param {Parser} parser */
function drawGraph(parser) {
  const { boxes, width, height } = placeStates(parser);
  const head = { id: "head", markerUnits: "userSpaceOnUse", orient: "auto", overflow: "visible" };
  const svg = shape(
    "svg",
    { width, height, viewBox: `${-width / 2} ${-GRAPH.row / 2} ${width} ${height}` },
    shape("marker", head, shape("path", { d: "M 0 0 L -8 -4 L -8 4 Z" })),
  );
  for (const [from, to, label] of parser.edges) {
    const [tail, tip] = [boxes.get(from), boxes.get(to)];
    if (!tail || !tip) continue;
    const line = { class: "edge", d: edgePath(tail, tip), "marker-end": "url(#head)" };
    svg.append(shape("path", { ...line, "data-key": `${from}-${to}` }, shape("title", {}, label)));
  }
  for (const [state, { x, y, width }] of boxes) {
    const frame = { x: x - width / 2, y: y - GRAPH.box / 2, width, height: GRAPH.box, rx: 12 };
    const name = shape("text", { x, y }, parser.states[state]);
    svg.append(shape("g", { "data-key": state }, shape("rect", frame), name));
  }
  return svg;
}

/** @param {Step} step */
function showGraph({ at, packet }) {
  const view = byId("graph");
  const visits = run.visits.filter(([step]) => step <= at && run.steps[step][0][0] === packet);
  const block = (visits.at(-1) ?? run.visits[0])?.[1];
  const parser = run.parsers.find((parser) => parser.block === block);
  if (!parser) return;
  const path = visits.filter((visit) => visit[1] === block).map((visit) => visit[2]);
  const moves = path.slice(1).map((to, index) => [path[index], to]);
  // A failed `verify` or `extract` rejects from any state, with no transition written.
  const reject = parser.states.length - 1;
  const failures = moves.filter(([, to]) => to === reject);
  const isWhole = parser.states.length <= MAX_WHOLE_GRAPH;
  const visited = new Set(path);
  const edges = parser.edges.filter(([from]) => isWhole || visited.has(from));
  failures.forEach(([from, to]) => edges.push([from, to, "an error"]));

  const svg = drawGraph({ ...parser, edges });
  const taken = new Set([...path.map(String), ...moves.map((move) => move.join("-"))]);
  for (const part of svg.querySelectorAll("[data-key]")) {
    const key = part.getAttribute("data-key") ?? "";
    part.classList.toggle("taken", taken.has(key));
    part.classList.toggle("current", key === String(path.at(-1)));
  }
  view.replaceChildren(svg);
  byId("parser").textContent = isWhole ? parser.name : `${parser.name}, near the path`;
  reveal(view, svg.querySelector(".current"), view.clientWidth / 3);
}
