// What the page does in the browser itself. Everything that is computed comes from the server.

// The browser's copy of every text of the tab. See views/store.py.
const kept = {
  prefix: "coprime.1:",
  latest: "coprime.1.latest",
  // A message to the server may not pass 1 MB, so the longest texts are left to the server's copy.
  put(key, text) {
    sessionStorage.removeItem(this.prefix + key);
    try { if (text.length < 100000) sessionStorage.setItem(this.prefix + key, text); } catch (full) {}
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.backUp(), 500);
  },
  all() {
    let room = 800000;
    const bytes = (pair) => new TextEncoder().encode(JSON.stringify(pair)).length;
    return Object.fromEntries(Object.entries(sessionStorage)
      .filter(([key]) => key.startsWith(this.prefix))
      .sort((a, b) => a[1].length - b[1].length)
      .filter((pair) => (room -= bytes(pair)) > 0)
      .map(([key, text]) => [key.slice(this.prefix.length), text]));
  },
  // Work that the user has changed outlives its tab. A tab that only shows an example replaces nothing.
  backUp() {
    const texts = this.all();
    const changed = ([key, text]) => (key.endsWith(".own") || key.startsWith("design.value.")) && text;
    if (!Object.entries(texts).some(changed)) return;
    try { localStorage.setItem(this.latest, JSON.stringify(texts)); } catch (full) {}
  },
  backedUp() {
    try { return JSON.parse(localStorage.getItem(this.latest)); } catch (damaged) { return null; }
  },
};
addEventListener("pagehide", () => kept.backUp());

document.addEventListener("input", ({target}) => {
  if (!target.dataset?.key) return;
  kept.put(target.dataset.key, target.value);
  const marks = JSON.parse(target.closest("[data-marks]")?.dataset.marks ?? "{}");
  Object.entries(marks).forEach((pair) => kept.put(...pair));
}, true);

// Pasting and dropping.

document.addEventListener("paste", (event) => {
  if (event.clipboardData.getData("text").length < 500000) return;
  event.preventDefault();
  event.stopPropagation();
  Quasar.Notify.create({message: "That is too long to paste: save it, and open it under File.", type: "negative"});
}, true);

// A paste of more than one entry goes to the server, with the place of the cell. One entry stays in its cell.
function pasteInGrid(event, emit) {
  const text = event.clipboardData.getData("text");
  if (!/[\t\n;=]|^(\[|\{|\\begin)|^[\w.]*(Matrix|matrix|array)\(/.test(text.trim())) return;
  event.preventDefault();
  emit(text, [...event.currentTarget.querySelectorAll("input")].indexOf(event.target));
}

function moveInGrid(event) {
  const step = {ArrowUp: -1, ArrowDown: 1, Enter: event.shiftKey ? -1 : 1}[event.key];
  if (!step) return;
  const cells = [...event.currentTarget.querySelectorAll("input")];
  cells[cells.indexOf(event.target) + step * Number(event.currentTarget.dataset.columns)]?.focus();
  event.preventDefault();
}

// A file that is dropped anywhere but on an input's own drop zone goes to the Open button.
const carriesFiles = (event) => event.dataTransfer?.types.includes("Files");
document.addEventListener("dragover", (event) => carriesFiles(event) && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!carriesFiles(event) || event.defaultPrevented) return;
  event.preventDefault();
  const opener = document.querySelector(".opener");
  getElement(Number(opener.id.slice(1))).$refs.qRef.addFiles([event.dataTransfer.files[0]]);
});

// Formulas.

document.addEventListener("click", ({target}) => {
  const exact = target.closest?.("[data-exact]")?.dataset.exact;
  if (exact) Quasar.Dialog.create({title: "The exact value", message: exact, class: "exact", ok: "Close"});
});

// A formula that is too wide is set smaller. If that is not enough, a matrix is written entry by entry.
function fitFormula(formula) {
  formula.classList.remove("listed");
  formula.style.removeProperty("--scale");
  if (formula.scrollWidth <= formula.clientWidth) return;
  const scale = 0.96 * formula.clientWidth / formula.scrollWidth;
  if (scale < 0.8 && formula.querySelector(".entries")) formula.classList.add("listed");
  else formula.style.setProperty("--scale", Math.max(scale, 0.75));
}

let fitting;
function fitFormulas() {
  clearTimeout(fitting);
  fitting = setTimeout(() => {
    for (const formula of document.querySelectorAll(".formula:not(.wraps)")) {
      const room = `${innerWidth} ${formula.closest(".card")?.clientWidth}`;
      if (!formula.clientWidth || formula.room === room) continue;
      formula.room = room;
      fitFormula(formula);
    }
  }, 60);
}
new MutationObserver(fitFormulas).observe(document.documentElement, {childList: true, subtree: true});
addEventListener("resize", fitFormulas);
document.addEventListener("click", fitFormulas);
document.fonts.addEventListener("loadingdone", () => {
  document.querySelectorAll(".formula").forEach((formula) => delete formula.room);
  fitFormulas();
});

// Charts.

// While the curves suit the axes, only the curves are drawn again. That is faster, and shows how they move.
function fitsAxes(element, data) {
  const span = (curve) => curve.x.at(-1) - curve.x[0];
  const [start, end] = element.layout.xaxis.range;
  if (data.length !== element.data.length) return false;
  if (!data.every((curve) => span(curve) > 0.999 * (end - start) && span(curve) < 1.001 * (end - start))) return false;
  return [...new Set(data.map((curve) => curve.yaxis))].every((name) => {
    const [low, high] = element.layout[name.replace("y", "yaxis")].range;
    let least = Infinity, most = -Infinity;
    for (const y of data.filter((curve) => curve.yaxis === name).flatMap((curve) => curve.y)) {
      least = Math.min(least, y), most = Math.max(most, y);
    }
    return low <= least && most <= high && (least === most || most - least > 0.3 * (high - low));
  });
}

async function paint(element, figure) {
  const {Plotly} = await import("nicegui-plotly");
  if (figure.scene && figure.scene === element.scene && fitsAxes(element, figure.data)) {
    const atOnce = {transition: {duration: 0}, frame: {duration: 0, redraw: false}};
    return Plotly.animate(element, {data: figure.data.map(({x, y}) => ({x, y}))}, atOnce);
  }
  element.scene = figure.scene;
  await Plotly.react(element, figure);
  element.watcher ??= new ResizeObserver(() => element.offsetWidth && Plotly.Plots.resize(element));
  element.watcher.observe(element);
}

// Figures can arrive faster than they are drawn. One is drawn at a time, and of those that wait only the last.
async function drawChart(element, figure, label) {
  element.ariaLabel = label;
  element.nextElementSibling.textContent = figure.caption ?? "";
  element.next = figure;
  if (element.drawing) return;
  element.drawing = true;
  try {
    while ((figure = element.next)) {
      element.next = null;
      await paint(element, figure);
      await new Promise((resolve) => setTimeout(resolve));
    }
  } finally {
    element.drawing = false;
  }
}

// Sliders. On a logarithmic one, the position is the exponent of ten.

// Keeps a slider and its box alike, and gives the box's key and text.
function slid({target}) {
  const [range, box] = target.closest(".slider").querySelectorAll("input");
  if (target === range) {
    box.value = "log" in range.dataset ? Number((10 ** range.value).toPrecision(3)) : range.value;
    kept.put(box.dataset.key, box.value);
  } else follow(box);
  return [box.dataset.key, box.value];
}

// The position is rough, since the worker reads the text exactly. A slider grows to reach a typed value.
function follow(box) {
  const range = box.previousElementSibling, [top, bottom = 1] = (box.value || box.placeholder).split("/");
  let position = "log" in range.dataset ? Math.log10(top / bottom) : top / bottom;
  const low = Number(range.dataset.low), high = Number(range.dataset.high), half = (high - low) / 2;
  if (!Number.isFinite(position)) position = low + half;
  const further = Math.max(0, Math.ceil((position - high) / half), Math.ceil((low - position) / half));
  range.min = Number((low - further * half).toPrecision(12));
  range.max = Number((high + further * half).toPrecision(12));
  range.value = position;
  shade(range);
}

// Colours the track: `data-stable` lists the intervals in which the system is stable, with null for infinity.
function shade(range) {
  if (!range.dataset.stable) return range.style.removeProperty("--track");
  const share = (x) => `${Math.min(100, Math.max(0, 100 * (x - range.min) / (range.max - range.min)))}%`;
  const stops = JSON.parse(range.dataset.stable).map(([low, high]) => {
    const from = share(low ?? -Infinity), to = share(high ?? Infinity);
    return `var(--unstable-track) ${from}, var(--stable-track) ${from} ${to}, var(--unstable-track) ${to},`;
  });
  const track = `linear-gradient(to right, var(--unstable-track) 0, ${stops.join(" ")} var(--unstable-track) 100%)`;
  range.style.setProperty("--track", track);
}

function markStable(sliders, name, intervals, words) {
  const slider = [...sliders.children].find((row) => row.dataset.name === name);
  if (!slider) return;
  const range = slider.querySelector("input");
  if (intervals) range.dataset.stable = intervals; else delete range.dataset.stable;
  slider.querySelector(".note").textContent = words;
  shade(range);
}

// The verdict. From the moment that the design changes, no figure is shown as if it held for the new one.

function awaitProof(verdict) {
  verdict.classList.add("pending");
  verdict.querySelector(".headline")?.remove();
  verdict.insertAdjacentHTML("afterbegin", '<div class="headline">Proof pending</div>');
}
