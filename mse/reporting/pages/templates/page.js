// Keeps each <figure> in step with its chart. Those in view are drawn first, and the rest while the page is idle.
const panels = new Map();

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function swatch(colour, shape = "circle") {
  const made = element("i", { className: `swatch ${shape}` });
  made.style.color = colour;
  return made;
}

function download(name, type, text) {
  const link = element("a", { href: URL.createObjectURL(new Blob([text], { type })), download: name.replace(/[^\p{L}\p{N}_.]+/gu, "-") });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function downloadRows(name, rows) {
  const cell = (value) => {
    if (typeof value !== "string") return Number.isFinite(value) ? String(Number(value.toPrecision(6))) : "";
    return `"${value.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`; // a spreadsheet would run a formula
  };
  const text = rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
  download(`${name}.csv`, "text/csv", /[^\x00-\x7f]/.test(text) ? `\ufeff${text}` : text);
}

function keyOf(chart) {
  const entries = new Map(chart.layers.filter((layer) => layer.keyed).map((layer) => [layer.name, layer]));
  const shape = (layer) => {
    if (layer.mark === "points") return `${layer.marker ?? "circle"}${layer.hollow ? " hollow" : ""}`;
    return ["line", "level"].includes(layer.mark) ? `rule ${layer.dash ?? ""}` : `square${layer.alpha > 0.7 ? "" : " pale"}`;
  };
  return [...entries.values()].map((layer) => element("span", {}, swatch(layer.colour, shape(layer)), layer.name));
}

class Panel {
  constructor(figure) {
    this.figure = figure;
    this.caption = element("figcaption");
    this.holder = element("div", { className: "plot", role: "img" });
    this.key = element("div", { className: "key" });
    const button = (text, onclick) => element("button", { type: "button", onclick }, text);
    this.buttons = [button("SVG", () => this.save()), button("CSV", () => downloadRows(this.name, rowsOf(this.chart)))];
    figure.replaceChildren(element("div", { className: "heading" }, this.caption, ...this.buttons), this.holder, this.key);
    panels.set(figure, this);
  }

  show(chart) {
    const room = Math.min(chart.wide ? WIDE : PANEL, document.documentElement.clientWidth - 24, byId("rest").clientWidth);
    const state = JSON.stringify([chart, room]);
    if (state === this.state) return;
    Object.assign(this, { chart, state, width: room, stale: true });
    this.name = [...new Set([chart.title, chart.y.label].filter(Boolean))].join(": ");
    this.caption.replaceChildren(...(chart.colour ? [swatch(chart.colour, chart.marker)] : []), chart.title, element("small", {}, ` ${chart.remark ?? ""}`));
    this.key.replaceChildren(...(chart.keyless ? [] : keyOf(chart)));
    this.holder.ariaLabel = `Chart of ${this.name}`;
    this.buttons.forEach((button) => { button.ariaLabel = `Save ${this.name} as ${button.textContent}`; });
    this.figure.style.width = `${room}px`;
    this.holder.style.height = `${heightOf(chart)}px`;
    drawStale();
  }

  erase() {
    const owner = this.view?.model.document;
    this.view?.remove();
    if (owner) {
      owner.clear();
      Bokeh.documents.splice(Bokeh.documents.indexOf(owner), 1);
    }
    this.view = null;
  }

  async draw() {
    this.stale = false;
    this.erase();
    this.view = await Bokeh.Plotting.show(plotOf(this.chart, this.width), this.holder);
    if (!panels.has(this.figure)) this.erase();
  }

  async save() {
    if (this.stale) await this.draw();
    await this.view.ready;
    download(`${this.name}.svg`, "image/svg+xml", this.view.export("svg").ctx.get_serialized_svg(true));
  }

  remove() {
    this.erase();
    panels.delete(this.figure);
    this.figure.remove();
  }
}

const loaded = new Promise((resume) => { addEventListener("load", resume); });
// Lets the browser paint and take input between charts. Safari has no idle callback.
const pause = () => new Promise((resume) => { (window.requestIdleCallback ?? setTimeout)(resume, { timeout: 30 }); });

let drawing = false;
async function drawStale() {
  if (drawing) return;
  drawing = true;
  document.body.ariaBusy = "true";
  const distance = (panel) => Math.abs(panel.figure.getBoundingClientRect().top - innerHeight / 3);
  await loaded;
  for (;;) {
    await pause();
    const waiting = [...panels.values()].filter((panel) => panel.stale && !panel.figure.closest("[hidden], details:not([open])"));
    if (!waiting.length) break;
    await waiting.reduce((nearest, panel) => (distance(panel) < distance(nearest) ? panel : nearest)).draw().catch(reportError);
  }
  drawing = false;
  document.body.ariaBusy = "false";
}

// Gives a container a figure for each chart.
function showCharts(container, charts) {
  while (container.children.length > charts.length) panels.get(container.lastElementChild).remove();
  while (container.children.length < charts.length) container.append(new Panel(element("figure")).figure);
  const shared = charts.length > 1; // panels of one view have one key
  charts.forEach((chart, place) => panels.get(container.children[place]).show({ ...chart, keyless: shared }));
  if (!container.previousElementSibling.matches(".key")) container.before(element("div", { className: "key shared" }));
  container.previousElementSibling.replaceChildren(...(shared ? keyOf(charts[0]) : []));
}

const written = [...document.querySelectorAll("figure > script")].map((script) => (
  [JSON.parse(script.textContent), new Panel(script.parentElement)]
));
const boxesOf = (group) => [...document.querySelectorAll(`input[name=${group}]`)];

// Shows the charts that came with the page, less what belongs to a name whose box is cleared.
function showWritten(group) {
  const cleared = new Set(boxesOf(group).filter((box) => !box.checked).map((box) => box.value));
  for (const part of document.querySelectorAll("[data-of]")) part.hidden = cleared.has(part.dataset.of);
  for (const [chart, panel] of written) {
    panel.figure.hidden = cleared.has(chart.of);
    panel.show({ ...chart, layers: chart.layers.filter((layer) => !cleared.has(layer.of)) });
  }
  drawStale();
}

function followBoxes(group) {
  byId("controls")?.addEventListener("input", () => showWritten(group));
  addEventListener("resize", () => showWritten(group));
  showWritten(group);
}

for (const button of document.querySelectorAll("[data-all], [data-none]")) {
  button.addEventListener("click", () => {
    boxesOf(button.dataset.all ?? button.dataset.none).forEach((box) => { box.checked = "all" in button.dataset; });
    button.form.dispatchEvent(new Event("input"));
  });
}
// A phone shows no scroll bar, so a table that is cut off would pass for a whole one.
for (const box of document.querySelectorAll(".scroll")) {
  const watcher = new ResizeObserver(() => requestAnimationFrame(() => box.classList.toggle("wider", box.scrollWidth > box.clientWidth + 1)));
  [box, ...box.children].forEach((each) => watcher.observe(each));
}
document.addEventListener("toggle", drawStale, true);
Bokeh.logger.set_level("warn");
