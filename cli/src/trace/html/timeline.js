// The timeline: the steps of a level that match the search. Only the rows in view exist.

const ROW_HEIGHT = 22;

const searchBox = /** @type {HTMLInputElement} */ (byId("search"));
const levelMenu = /** @type {HTMLSelectElement} */ (byId("level"));

/** The steps that are listed, in order, and the one that the page is at. */
const timeline = { listed: /** @type {number[]} */ ([]), current: 0 };

/** A search looks at a step's summary, its rules, and its line of source. */
function filterTimeline() {
  const wanted = searchBox.value.trim().toLowerCase();
  /** @param {string} text */
  const has = (text) => text.toLowerCase().includes(wanted);
  const inText = run.texts.map(has);
  const inLine = new Map(
    Object.entries(run.files).map(([id, file]) => [Number(id), file[1].split("\n").map(has)]),
  );
  const inSpan = run.spans.map(([file, line]) => inLine.get(file)?.[line - 1]);
  const deepest = Number(levelMenu.value);
  timeline.listed = [];
  run.steps.forEach(([[, level, rule, summary], span, , nodes], at) => {
    const isMatch =
      inText[rule] ||
      inText[summary] ||
      (span !== null && inSpan[span]) ||
      nodes.some((node) => inText[run.nodes[node][0]]);
    if (level <= deepest && isMatch) timeline.listed.push(at);
  });
  byId("matches").textContent = `${timeline.listed.length} of ${run.steps.length} steps`;
  byId("timeline-rows").style.height = `${timeline.listed.length * ROW_HEIGHT}px`;
  followTimeline(timeline.current);
}

/**
 * How many of the listed steps come before step `at`.
 * @param {number} at
 */
function listedBefore(at) {
  const first = timeline.listed.findIndex((listed) => listed >= at);
  return first < 0 ? timeline.listed.length : first;
}

/** @param {number} at */
function followTimeline(at) {
  const view = byId("timeline");
  const top = listedBefore(at) * ROW_HEIGHT;
  if (top < view.scrollTop || top + ROW_HEIGHT > view.scrollTop + view.clientHeight) {
    view.scrollTop = top - view.clientHeight / 2;
  }
  timeline.current = at;
  drawTimeline();
}

/** @param {number} at */
function linkTo(at) {
  return `#step=${at + 1}`;
}

function drawTimeline() {
  const view = byId("timeline");
  const first = Math.floor(view.scrollTop / ROW_HEIGHT);
  const shown = timeline.listed.slice(first, first + view.clientHeight / ROW_HEIGHT + 2);
  const digits = String(run.steps.length).length;
  const rows = shown.map((at, index) => {
    const { rule, summary, nodes, terms } = stepAt(at);
    const number = element("span", "faint", `${String(at + 1).padStart(digits)} `);
    const label = summary ? [summary] : [rule, element("span", "faint", ` ${terms[0]?.[1] ?? ""}`)];
    const row = element("a", nodes.length ? "" : "move", number, ...label);
    row.classList.toggle("current", at === timeline.current);
    row.setAttribute("href", linkTo(at));
    row.title = `${rule} ${summary}`;
    row.style.top = `${(first + index) * ROW_HEIGHT}px`;
    return row;
  });
  byId("timeline-rows").replaceChildren(...rows);
}
