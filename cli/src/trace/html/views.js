// The views of one step: source, term, derivation, state and packets.

/** The file in the source view, its lines, and the positions of those that are marked. */
const source = { file: -1, lines: [""], marked: /** @type {number[]} */ ([]) };

/** @param {Step} step */
function showSource({ span }) {
  const view = byId("source");
  const file = span?.[0] ?? 0;
  if (file !== source.file) {
    const [name, contents] = run.files[file];
    Object.assign(source, { file, lines: contents.split(/\r?\n/), marked: [] });
    byId("file").textContent = name;
    view.replaceChildren();
    source.lines.forEach((line, at) => {
      view.appendChild(element("div", "", line)).dataset.line = String(at + 1);
    });
  }
  for (const at of source.marked.splice(0)) {
    view.children[at].className = "";
    view.children[at].textContent = source.lines[at];
  }
  if (!span) return;
  const [, line, column, endLine, endColumn] = span;
  for (let at = line - 1; at < endLine; at++) {
    // Columns count characters, and a string's indices do not.
    const characters = [...source.lines[at]];
    const start = at === line - 1 ? column - 1 : 0;
    const end = at === endLine - 1 ? endColumn - 1 : characters.length;
    const [before, marked, after] = [[0, start], [start, end], [end]].map((range) =>
      characters.slice(...range).join(""),
    );
    view.children[at].className = "current";
    view.children[at].replaceChildren(before, element("mark", "", marked), after);
    source.marked.push(at);
  }
  reveal(view, view.children[line - 1].querySelector("mark"));
}

/** @param {Step} step */
function showTerm({ terms, nodes, summary }) {
  const view = byId("term");
  const arrows = ["", nodes.length ? text(nodes[nodes.length - 1][1][1]) : ""];
  const lines = terms.map(([before, marked, after], side) => {
    const mark = element("mark", side ? "new" : "", marked);
    return element("div", "", element("span", "arrow", arrows[side]), before, mark, after);
  });
  view.replaceChildren(...(lines.length ? lines : [summary]));
  byId("summary").textContent = lines.length ? summary : "";
  reveal(view, view.querySelector("mark"));
}

/**
 * @param {string} rule
 * @param {HTMLElement[]} premises
 * @param {...(Node | string)} conclusion
 */
function inference(rule, premises, ...conclusion) {
  const name = element("button", "", rule);
  name.onclick = () => showRule(rule);
  const below = element("div", "conclusion", ...conclusion);
  return element("div", "inference", ...premises, element("div", "bar", name), below);
}

/** @param {Rule} rule */
function generalForm({ name, premises, conclusion }) {
  const above = premises.map((premise) => element("div", "", premise));
  return element("div", "figure", inference(name, above, conclusion));
}

/** @param {string} name */
function showRule(name) {
  const rule = run.rules[name];
  if (!rule) return;
  byId("rule-text").replaceChildren(
    element("h3", "", name, " ", element("small", "faint", `${rule.family}, ${rule.origin}`)),
    element("p", "", rule.explanation, rule.repairs ? ` Mends ${rule.repairs}.` : ""),
    generalForm(rule),
    element("p", "", "For example:"),
    element("pre", "", rule.example.code, "\n\n", rule.example.derivation),
  );
  const dialog = /** @type {HTMLDialogElement} */ (byId("rule"));
  if (!dialog.open) dialog.showModal();
}

/** @param {Step} step */
function showDerivation({ nodes, rule, summary }) {
  const view = byId("tree");
  if (!nodes.length) {
    view.replaceChildren(run.rules[rule] ? generalForm(run.rules[rule]) : summary);
    return;
  }
  /** @type {HTMLElement[]} */
  let tree = [];
  for (const [name, judgment, status, conditions, changes] of nodes) {
    const [before, arrow, after] = judgment.map(text);
    const notes = [
      ...conditions.map((id) => element("div", "condition", text(id))),
      ...changes.map((id) => element("mark", "new", text(id))),
    ];
    const conclusion = [
      tree.length ? before : element("mark", "", before),
      element("span", "arrow", ` ${arrow} `),
      after,
      element("span", "status", text(status) === "R" ? "" : `  [${text(status)}]`),
    ];
    tree = [inference(text(name), [...tree, ...notes], ...conclusion)];
  }
  view.replaceChildren(element("div", "figure", ...tree));
  view.scrollTo(0, 0);
  reveal(view, view.querySelector(".conclusion mark"));
}

/** @param {Cell} cell */
function stateCell([name, value, isChanged]) {
  const shown = isChanged ? element("mark", "new", value) : value;
  return element("span", "cell", element("span", "faint", name && `${name}=`), shown);
}

/** @param {Step} step */
function showState({ rows, nodes, calls }) {
  const view = byId("state");
  const lines = rows.map((row) =>
    row.kind === "values"
      ? element("div", "values", element("b", "", row.place), ...row.cells.map(stateCell))
      : element("div", row.kind, row.title),
  );
  view.replaceChildren(...(lines.length ? lines : ["No block has started yet."]));
  const status = nodes.length ? `status ${text(nodes[nodes.length - 1][2])}` : "";
  byId("calls").textContent = [status, calls].filter(Boolean).join(" · ");
  reveal(view, view.querySelector("mark"));
}

/**
 * As p4step prints numbers: small ones in decimal, and others in hex.
 * @param {string} hex
 * @param {Field} field
 */
function fieldValue(hex, [, offset, width]) {
  const end = Math.ceil((offset + width) / 4);
  const digits = BigInt(`0x0${hex.slice(Math.floor(offset / 4), end)}`);
  const value = BigInt.asUintN(width, digits >> BigInt(end * 4 - offset - width));
  return value < 256 ? String(value) : `0x${value.toString(16).padStart(Math.ceil(width / 4), "0")}`;
}

/**
 * The fields of a packet under their headers, and then the rest of its bytes.
 * @param {Step} step
 * @param {number} side 0 for the incoming packet, 1 for the outgoing one.
 */
function decoded({ at, wires }, side) {
  const [hexId, cursor, first, end] = wires[side];
  const hex = text(hexId);
  const earlierEnd = at > 0 ? stepAt(at - 1).wires[side][3] : 0;
  const lines = [element("h3", "", `${side ? "Out" : "In"}: ${hex.length / 2} bytes`)];
  let [header, position] = ["", 0];
  /** @param {number} until in bits */
  const raw = (until) => {
    const digits = hex.slice(Math.floor(position / 8) * 2, Math.ceil(until / 8) * 2);
    if (until > position) lines.push(element("div", "hex", digits.replace(/.{8}/g, "$& ")));
    position = until;
  };
  for (let index = first; index < end; index++) {
    const field = run.fields[side][index];
    const dot = field[0].lastIndexOf(".");
    raw(field[1]);
    if (field[0].slice(0, dot) !== header) {
      header = field[0].slice(0, dot);
      lines.push(element("div", "header", header));
    }
    const parts = [field[0].slice(dot + 1), fieldValue(hex, field)];
    const className = index >= earlierEnd ? "field new" : "field";
    lines.push(element("div", className, ...parts.map((part) => element("span", "", part))));
    position += field[2];
  }
  if (side === 0) {
    raw(cursor);
    lines.push(element("div", "cursor", `cursor at bit ${cursor}`));
  }
  raw(hex.length * 4);
  return lines;
}

/** @param {Step} step */
function showPackets(step) {
  const view = byId("packets");
  const [incoming, outgoing] = [0, 1].map((side) => decoded(step, side));
  // Once there is an outgoing packet, that is the one to look at.
  const sides = outgoing.length > 1 ? [outgoing, incoming] : [incoming];
  view.replaceChildren();
  sides.flat().forEach((line) => view.append(line));
  reveal(view, view.querySelector(".new"));
}
