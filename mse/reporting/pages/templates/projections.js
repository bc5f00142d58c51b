// Views over time, with a panel for each procedure and one scale for all.
const YEARS = { label: "", format: "year" };
const timesOf = (name) => eachYear(name, (i) => outcomes.years[0] + i);

function panelOf(view, p, chart) {
  return { title: study.procedures[p], ...study.looks[p], remark: `${view.verdicts[p].mark} ${view.verdicts[p].words}`, x: YEARS, ...chart };
}

// The past: { layers, rows }. It is the same in every panel.
function pastOf(name, mix) {
  const x = outcomes.pastYears, colour = palette.ink;
  let y = outcomes.past[name]?.map(defined), bands = null;
  if (name === "biomass" && arrays["past:biomass"]) {
    bands = mixedBands("past:biomass", mix, 0, BANDS);
    y = column(bands, 2);
  } else if (arrays[`past:${name}`]) {
    y = mixedMedians(`past:${name}`, mix);
  }
  if (!y?.length) return { layers: [], rows: [] };
  const band = bands ? [{ mark: "band", colour, x, y: column(bands, 0), y2: column(bands, 4), alpha: 0.12, quiet: true }] : [];
  return {
    layers: [...band, { mark: name === "index" ? "points" : "line", name: "past", colour, x, y, size: 3 }],
    rows: x.map((year, i) => ["past", year, ...(bands?.[i] ?? [NaN, NaN, y[i], NaN, NaN])]),
  };
}

// The limit and the target, where a quantity has them.
function guidesOf(name, view) {
  const fixed = { "limit:depletion": outcomes.limit, "target:b_ratio": 1, "target:f_ratio": 1, "limit:under_limit": view.risk, "target:estimate": 1 };
  const called = { "limit:under_limit": "accepted risk", "target:estimate": "no error", "target:catch": "MSY", "target:f_ratio": "target (F_MSY)" };
  return ["limit", "target"].flatMap((kind) => {
    const key = `${kind}:${name}`;
    const look = { name: called[key] ?? (kind === "limit" ? "limit" : "target (B_MSY)"), colour: palette[kind], dash: kind === "limit" ? "dashed" : "dotted", keyed: true, quiet: true };
    if (key in fixed) return [{ mark: "level", y: [fixed[key]], ...look }];
    if (!arrays[key]) return [];
    const y = mixedMedians(key, view.mix);
    return [y.every((level) => level === y[0]) ? { mark: "level", y: [y[0]], ...look } : { mark: "line", x: timesOf(key), y, ...look }];
  });
}

function riskOverTime(view) {
  const x = outcomes.years, shares = view.procedures.map((p) => column(mixedMeans("under_limit", view.mix, p), 0));
  const y = { label: outcomes.paths.under_limit, format: "percent", from: 0, to: 1.05 * Math.max(greatest(shares.flat()), 1.5 * view.risk, 0.01) };
  return view.procedures.map((p, row) => panelOf(view, p, {
    y, byYear: true, layers: [...guidesOf("under_limit", view), { mark: "line", name: "", colour: study.looks[p].colour, x, y: shares[row], width: 2.5 }],
  }));
}

function projections(view) {
  const name = byId("path").value;
  if (name === "under_limit") return riskOverTime(view);
  const x = timesOf(name), past = pastOf(name, view.mix), guides = guidesOf(name, view);
  const futures = view.procedures.map((p) => [p, mixedBands(name, view.mix, p)]).filter(([, bands]) => bands.flat().some(Number.isFinite));
  const highest = (i) => greatest(futures.flatMap(([, bands]) => column(bands, i)));
  const usual = Math.max(highest(2), greatest([...past.layers.slice(-1), ...guides].flatMap((layer) => layer.y)));
  const y = { label: outcomes.paths[name], from: 0, to: 1.05 * Math.max(usual, Math.min(highest(4), 2 * usual)) || 1 };
  return futures.map(([p, bands]) => {
    const seen = x.map((_, i) => i).filter((i) => Number.isFinite(bands[i][2])), { colour } = study.looks[p];
    const [years, q] = [seen.map((i) => x[i]), BANDS.map((_, level) => seen.map((i) => bands[i][level]))];
    const tips = years.map((year, i) => `${year}: median ${figure(q[2][i])}; 90% from ${figure(q[0][i])} to ${figure(q[4][i])}`);
    const lone = singles(name, view.mix, p);
    const layers = [
      ...[[0, 4, 0.16], [1, 3, 0.25]].map(([low, high, alpha]) => ({ mark: "band", colour, x: years, y: q[low], y2: q[high], alpha, quiet: true })),
      { mark: "line", colour, x: lone.flatMap(() => [...years, NaN]), y: lone.flatMap((path) => [...seen.map((i) => path[i]), NaN]), width: 0.7, quiet: true },
      ...guides,
      ...past.layers,
      { mark: years.length > 1 ? "line" : "points", colour, x: years, y: q[2], width: 2.5, tips },
    ];
    const header = [y.label, "year", "5%", "25%", "median", "75%", "95%", ...lone.map((_, i) => `replicate ${i + 1}`)];
    const rows = [header, ...past.rows, ...seen.map((i) => [study.procedures[p], x[i], ...bands[i], ...column(lone, i)])];
    return panelOf(view, p, { y, layers, rows, byYear: true });
  });
}

// Yearly bars of parts that add up.
function stacked(view, name, names, colours, axis) {
  const x = outcomes.years, means = view.procedures.map((p) => mixedMeans(name, view.mix, p));
  const y = { from: 0, to: 1.03 * greatest(means.flat().map(sum)) || 1, ...axis };
  return view.procedures.map((p, row) => {
    const upTo = (count) => means[row].map((values) => sum(values.slice(0, count)));
    const layers = names.map((part, i) => ({
      mark: "boxes", name: part, colour: colours[i % colours.length], alpha: 0.85, keyed: true,
      x: x.map((year) => year - 0.5), x2: x.map((year) => year + 0.5), y: upTo(i), y2: upTo(i + 1),
      tips: x.map((year, at) => `${year}, ${part}: ${shown(y, means[row][at][i])}`),
    }));
    return panelOf(view, p, { y, layers, height: 190, rows: [["year", ...names], ...x.map((year, at) => [year, ...means[row][at]])] });
  });
}

function kobeOverTime(view) {
  return stacked(view, "kobe", Object.keys(palette.kobe), Object.values(palette.kobe), { label: "share of replicates", format: "percent", to: 1 });
}

function fleetsAndAreas(view) {
  const name = byId("part").value;
  return stacked(view, name, outcomes.partNames[name], palette.parts, { label: outcomes.parts[name] });
}
