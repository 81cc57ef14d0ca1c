// Stepping: by key, button, slider and link.

const slider = /** @type {HTMLInputElement} */ (byId("slider"));

/** Browsers limit how often the address may change, and a held key would go past that. */
const ADDRESS_DELAY_MS = 150;
let addressTimer = 0;

/** @param {number | undefined} wanted */
function goTo(wanted) {
  if (wanted === undefined) return;
  const step = stepAt(Math.max(0, Math.min(wanted, run.steps.length - 1)));
  for (const show of [showSource, showTerm, showDerivation, showState, showPackets, showGraph]) {
    show(step);
  }
  followTimeline(step.at);
  slider.value = String(step.at + 1);
  const packet = step.packet ? `packet ${step.packet}, ` : "";
  byId("position").textContent = `${packet}step ${step.at + 1} of ${run.steps.length}`;
  byId("position").setAttribute("href", linkTo(step.at));
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", linkTo(step.at)), ADDRESS_DELAY_MS);
}

function followAddress() {
  goTo(Number(/^#step=(\d+)$/.exec(location.hash)?.[1] ?? 1) - 1);
}

const nextListed = () => timeline.listed[listedBefore(timeline.current + 1)];

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowRight: () => goTo(timeline.current + 1),
  ArrowLeft: () => goTo(timeline.current - 1),
  ArrowDown: () => goTo(nextListed()),
  ArrowUp: () => goTo(timeline.listed[listedBefore(timeline.current) - 1]),
  Home: () => goTo(0),
  End: () => goTo(Infinity),
  "/": () => searchBox.focus(),
  r: () => showRule(stepAt(timeline.current).rule),
};

/** @type {Record<string, () => void>} */
const SEARCH_KEYS = {
  ArrowDown: KEYS.ArrowDown,
  ArrowUp: KEYS.ArrowUp,
  Enter: () => goTo(nextListed() ?? timeline.listed[0]),
  Escape: () => searchBox.blur(),
};

/** @param {KeyboardEvent} event */
function onKey(event) {
  const isOurs = event.target !== levelMenu && !byId("rule").hasAttribute("open");
  const action = (event.target === searchBox ? SEARCH_KEYS : KEYS)[event.key];
  if (action && isOurs && !event.ctrlKey && !event.metaKey && !event.altKey) {
    event.preventDefault();
    action();
  }
}

function start() {
  slider.max = String(run.steps.length);
  levelMenu.value = String(run.level);
  document.querySelector("main")?.classList.toggle("no-packets", stepAt(0).packet === 0);
  filterTimeline();
  followAddress();

  addEventListener("keydown", onKey);
  addEventListener("hashchange", followAddress);
  addEventListener("resize", drawTimeline);
  byId("timeline").onscroll = drawTimeline;
  slider.oninput = () => goTo(slider.valueAsNumber - 1);
  searchBox.oninput = filterTimeline;
  levelMenu.onchange = () => {
    filterTimeline();
    levelMenu.blur();
  };
  for (const button of document.querySelectorAll("nav button")) {
    button.addEventListener("click", KEYS[button.getAttribute("data-key") ?? ""]);
  }
}

document.title = `${run.title} · p4step`;
byId("title").textContent = run.title;
byId("warning").textContent = run.steps.length ? run.warning : "The input has no packet.";
byId("warning").hidden = !byId("warning").textContent;
if (run.steps.length) start();
