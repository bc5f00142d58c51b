// Views that set the procedures side by side. A view is { mix, procedures, risk, verdicts, judged }.
const statistic = (name) => study.statistics.find((each) => each.name === name);
const inWords = (about, value) => (about.name.startsWith("risk") ? chance(value) : about.isShare ? percent(value) : figure(value));

function valueOf(view, name, p) {
  const test = study.tests.findIndex((each) => each.statistic === name);
  if (view.judged && test >= 0 && name !== study.maximise) return view.judged[p].judged[test];
  if (view.judged && name === study.maximise) return view.judged[p].score;
  return sum(view.mix.map(([m, weight]) => weight * defined(outcomes.statistics[name][m][p])));
}

function showQuilt(view) {
  const columns = study.statistics.filter((each) => each.main || byId("quilt-set").value === "all");
  const values = view.procedures.map((p) => columns.map((each) => valueOf(view, each.name, p)));
  const header = element("tr", {}, element("th", {}, "Procedure"), ...columns.map((each) => element("th", { title: each.meaning }, each.label)));
  const lines = view.procedures.map((p, row) => element(
    "tr", {},
    element("th", { scope: "row" }, swatch(study.looks[p].colour, study.looks[p].marker), `${study.procedures[p]} ${view.verdicts[p].mark}`),
    ...columns.map((each, c) => {
      const goods = column(values, c).map((value) => each.better * value), worst = -greatest(goods.map((good) => -good));
      const cell = element("td", {}, inWords(each, values[row][c]));
      cell.style.background = `rgba(90, 80, 170, ${0.5 * ((goods[row] - worst) / (greatest(goods) - worst) || 0)})`;
      return cell;
    }),
  ));
  byId("quilt").replaceChildren(element("thead", {}, header), element("tbody", {}, ...lines));
  const rows = view.procedures.map((p, row) => [study.procedures[p], ...values[row]]);
  byId("quilt-csv").onclick = () => downloadRows("statistics", [["procedure", ...columns.map((each) => each.name)], ...rows]);
}

function pointOf(view, p, x, y, tip) {
  return {
    mark: "points", name: study.procedures[p], ...study.looks[p], x: [x], y: [y], size: 12, width: 2,
    hollow: !view.verdicts[p].passes, keyed: true, tips: [`${study.procedures[p]} ${view.verdicts[p].words}. ${tip}`],
  };
}

function tradeOff(view) {
  const [across, upward] = ["across", "upward"].map((id) => statistic(byId(id).value));
  const values = view.procedures.map((p) => [valueOf(view, across.name, p), valueOf(view, upward.name, p)]);
  const bounds = study.tests.flatMap((test, t) => [["x", across], ["y", upward]].filter(([, about]) => about.name === test.statistic)
    .map(([side]) => ({ mark: "level", name: "accepted", [side]: [t ? test.threshold : view.risk], colour: palette.limit, dash: "dashed", keyed: true })));
  const points = view.procedures.map((p, row) => pointOf(
    view, p, ...values[row], [across, upward].map((about, i) => `${about.label}: ${inWords(about, values[row][i])}`).join("; "),
  ));
  const axis = (about) => ({ label: about.label, format: about.isShare ? "percent" : null });
  const rows = view.procedures.map((p, row) => [study.procedures[p], view.verdicts[p].words, ...values[row]]);
  return [{
    title: `${upward.label} against ${across.label}`, wide: true, x: axis(across), y: axis(upward), layers: [...bounds, ...points],
    rows: [["procedure", "verdict", across.name, upward.name], ...rows],
  }];
}

function kobePlot(view) {
  const paths = view.procedures.map((p) => [p, mixedBands("b_ratio", view.mix, p).slice(1), mixedBands("f_ratio", view.mix, p)]);
  const [right, top] = [1, 2].map((side) => {
    const [middle, upper] = [2, 4].map((i) => greatest(paths.map((path) => path[side].at(-1)[i])));
    return 1.08 * Math.max(2, middle, Math.min(upper, 1.3 * middle));
  });
  const corners = [[1, right, 0, 1], [1, right, 1, top], [0, 1, 0, 1], [0, 1, 1, top]];
  const quadrants = Object.entries(palette.kobe).map(([name, colour], i) => (
    { mark: "boxes", name, colour, alpha: 0.22, quiet: true, x: [corners[i][0]], x2: [corners[i][1]], y: [corners[i][2]], y2: [corners[i][3]] }
  ));
  const marks = paths.flatMap(([p, biomass, fishing]) => {
    const [b, f, { colour }] = [biomass.at(-1), fishing.at(-1), study.looks[p]], range = (q) => `${figure(q[2])} (${figure(q[0])} to ${figure(q[4])})`;
    return [
      { mark: "line", colour, x: column(biomass, 2), y: column(fishing, 2), width: 1, alpha: 0.5, dash: "dotted", quiet: true },
      { mark: "segments", colour, x: [b[0], b[2]], x2: [b[4], b[2]], y: [f[2], f[0]], y2: [f[2], f[4]], quiet: true },
      pointOf(view, p, b[2], f[2], `B / B_MSY ${range(b)}; F / F_MSY ${range(f)}`),
    ];
  });
  const rows = paths.flatMap(([p, biomass, fishing]) => outcomes.years.map((year, i) => (
    [study.procedures[p], year, ...[biomass, fishing].flatMap((bands) => [0, 2, 4].map((q) => bands[i][q]))]
  )));
  return [{
    title: `Kobe plot, ${outcomes.years.at(-1)}`, wide: true, height: 400,
    x: { label: "B / B_MSY", from: 0, to: right }, y: { label: "F / F_MSY", from: 0, to: top },
    layers: [...quadrants, ...marks.filter((each) => each.quiet), ...marks.filter((each) => !each.quiet)],
    rows: [["procedure", "year", ...["B / B_MSY", "F / F_MSY"].flatMap((name) => ["5%", "median", "95%"].map((q) => `${name}, ${q}`))], ...rows],
  }];
}

function boxPlot(view) {
  const name = byId("boxed").value, { label } = statistic(name) ?? { label: outcomes.boxes[name] };
  const bands = view.procedures.map((p) => mixedBands(`box:${name}`, view.mix, p)[0]);
  const layers = view.procedures.flatMap((p, row) => {
    const [q, y, { colour }] = [bands[row], -row, study.looks[p]];
    const tips = [`${study.procedures[p]}: median ${figure(q[2])}; 50% from ${figure(q[1])} to ${figure(q[3])}; 90% from ${figure(q[0])} to ${figure(q[4])}`];
    return [
      { mark: "segments", colour, x: [q[0]], x2: [q[4]], y: [y], y2: [y], quiet: true },
      { mark: "boxes", colour, alpha: 0.8, x: [q[1]], x2: [q[3]], y: [y - 0.3], y2: [y + 0.3], tips },
      { mark: "segments", colour: palette.ink, width: 2, x: [q[2]], x2: [q[2]], y: [y - 0.3], y2: [y + 0.3], quiet: true },
    ];
  });
  const ticks = view.procedures.map((p, row) => [-row, `${study.procedures[p]} ${view.verdicts[p].mark}`]);
  return [{
    title: label, wide: true, height: 70 + 28 * ticks.length, layers,
    x: { label, from: 0 }, y: { label: "", ticks, from: 0.4 - ticks.length, to: 0.6 },
    rows: [["procedure", "5%", "25%", "median", "75%", "95%"], ...view.procedures.map((p, row) => [study.procedures[p], ...bands[row]])],
  }];
}
