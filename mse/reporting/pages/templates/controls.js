// Reads the controls, and brings every table and chart into line with them.
const form = byId("controls");
const weightSliders = [...form.querySelectorAll(".weight")];
const VIEWS = { "trade-off": tradeOff, paths: projections, kobe: kobePlot, "kobe-years": kobeOverTime, parts: fleetsAndAreas, boxes: boxPlot };
const ticked = (group) => boxesOf(group).filter((box) => box.checked).map((box) => Number(box.dataset.number));

function readControls() {
  const models = ticked("model"), procedures = ticked("procedure");
  const weighted = study.models.map((_, m) => m).filter((m) => study.reference[m]);
  const counted = weighted.map((m) => models.includes(m));
  const given = weightSliders.map((slider, place) => (counted[place] ? slider.valueAsNumber : 0)), total = sum(given);
  const weights = study.models.map(() => 0);
  weightSliders.forEach((slider, place) => {
    weights[weighted[place]] = total ? given[place] / total : counted[place] / sum(counted) || 0;
    slider.disabled = !counted[place];
    slider.nextElementSibling.value = percent(weights[weighted[place]]);
  });
  const slid = byId("risk").valueAsNumber, own = study.tests[0].threshold;
  const risk = Math.abs(slid - own) < 1e-9 ? own : Number(slid.toFixed(3)); // as it is shown
  byId("risk").nextElementSibling.value = `${Number((100 * risk).toFixed(1))}%`;
  const isOwn = risk === own && models.length === study.models.length && procedures.length === study.procedures.length
    && weights.every((weight, m) => Math.abs(weight - study.weights[m]) < 1e-9);
  return { models, procedures, weights, risk, isOwn };
}

// What the charts are of: one model, or the weighted mix. Without a reference model, those ticked count alike.
function viewOf(choice, result) {
  const drawable = outcomes.models.filter((m) => choice.models.includes(m));
  for (const option of byId("focus").options) option.disabled = option.value !== "" && !drawable.includes(Number(option.value));
  if (byId("focus").selectedOptions[0].disabled) byId("focus").value = "";
  const one = byId("focus").value === "" ? null : Number(byId("focus").value);
  const weighted = drawable.filter((m) => choice.weights[m] > 0);
  const models = one === null ? (weighted.length ? weighted : drawable) : [one];
  const weightOf = (m) => (one === null && weighted.length ? choice.weights[m] : 1), total = sum(models.map(weightOf));
  const states = one === null ? result?.rows : (result ?? judge(choice)).cells[one];
  const verdicts = study.procedures.map((_, p) => {
    if (!states) return { passes: true, mark: "", words: "" };
    // The mix can look safe where one of its models is not.
    const failing = one === null && !states[p].passes ? choice.models.filter((m) => study.reference[m] && !result.cells[m][p].passes) : [];
    const where = failing.length > 1 ? ` under ${failing.length} models` : failing.length ? ` under ${shortened(study.models[failing[0]], 24)}` : "";
    return { passes: states[p].passes, mark: look(states[p], p)[1], words: verdictInWords(states[p], p) + (models.length > 1 ? where : "") };
  });
  const mixed = weighted.length ? `The weighted mix of ${models.length} reference models.` : `${models.length} robustness models, mixed alike.`;
  return {
    mix: models.map((m) => [outcomes.models.indexOf(m), weightOf(m) / total]),
    procedures: models.length ? choice.procedures.filter((p) => !study.failed[p]) : [],
    risk: choice.risk,
    judged: one === null ? result?.rows : null,
    verdicts,
    words: models.length === 1 ? `Under ${study.models[models[0]]}.` : models.length ? mixed : "No operating model is ticked.",
  };
}

function showViews(view) {
  for (const note of document.querySelectorAll(".showing")) note.textContent = view.words;
  byId("path-note").textContent = outcomes.notes[byId("path").value] ?? "";
  showQuilt(view);
  for (const [id, charts] of Object.entries(VIEWS)) {
    if (byId(id)) showCharts(byId(id), view.procedures.length ? charts(view) : []);
  }
}

const unpacked = Promise.all(Object.entries(outcomes.arrays).map(unpack));
let latest = null;

async function update() {
  const choice = readControls(), result = choice.weights.some(Boolean) ? judge(choice) : null;
  showVerdicts(result, choice);
  for (const part of document.querySelectorAll("section[data-procedure]")) part.hidden = !choice.procedures.includes(Number(part.dataset.procedure));
  for (const part of document.querySelectorAll("details[data-model]")) part.hidden = !choice.models.includes(Number(part.dataset.model));
  // While a slider is dragged, only its latest place is worth charting.
  const view = viewOf(choice, result);
  latest = view;
  document.body.ariaBusy = "true";
  await unpacked;
  await new Promise((resume) => { setTimeout(resume, 30); });
  if (view !== latest) return;
  showViews(view);
  showWritten("model");
}

byId("focus").append(...outcomes.models.map((m) => element("option", { value: m }, `only ${study.models[m]}`)));
form.addEventListener("input", update);
form.addEventListener("reset", () => {
  showVerdicts(null, { isOwn: true });
  setTimeout(update); // the controls move back after this event
});
for (const select of byId("rest").querySelectorAll("select")) select.addEventListener("input", update);
let pageWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== pageWidth) update();
  pageWidth = innerWidth;
});
form.hidden = false;
update();
