// Unpacks the arrays of pages/outcomes.py, and mixes them over models. A mix is a list of [model's place, weight].
const arrays = {};

async function unpack([name, { shape, most, steps, bytes }]) {
  const text = atob(bytes), deflated = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i += 1) deflated[i] = text.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer()), [, procedures, years, width] = shape;
  const value = (i) => {
    const code = planes[i] + 256 * planes[i + planes.length / 2];
    return code === 65535 ? NaN : code && most * Math.exp((code - 65534) / steps);
  };
  const at = (m, p, year) => {
    const first = ((m * procedures + (procedures > 1 ? p : 0)) * years + year) * width;
    const values = [];
    for (let i = 0; i < width; i += 1) values.push(value(first + i));
    return values;
  };
  arrays[name] = { years, width, at };
}

const eachYear = (name, work) => Array.from({ length: arrays[name].years }, (_, year) => work(year));
const known = (name, mix, p, year) => mix.map(([m, weight]) => [arrays[name].at(m, p, year), weight])
  .filter(([values]) => values.some(Number.isFinite));

// By year, the weighted mean of each value, over the models that define it.
function mixedMeans(name, mix, p) {
  return eachYear(name, (year) => {
    const parts = known(name, mix, p, year), total = sum(parts.map(([, weight]) => weight));
    return Array.from({ length: arrays[name].width }, (_, i) => sum(parts.map(([values, weight]) => weight * (values[i] || 0))) / total);
  });
}

// Each model's distribution runs straight between its quantiles, so the mix's runs straight between all of them.
function quantilesOf(parts, levels, wanted) {
  const total = sum(parts.map(([, weight]) => weight)), last = levels.length - 1;
  const shareUnder = (values, x) => {
    let i = last;
    while (i >= 0 && values[i] > x) i -= 1;
    if (i < 0 || i === last) return i < 0 ? 0 : 1;
    return levels[i] + ((levels[i + 1] - levels[i]) * (x - values[i])) / (values[i + 1] - values[i]);
  };
  const under = (x) => parts.reduce((share, part) => share + part[1] * shareUnder(part[0], x), 0) / total;
  const knots = new Float64Array(parts.length * levels.length);
  parts.forEach((part, place) => knots.set(part[0], place * levels.length));
  knots.sort();
  return wanted.map((level) => {
    if (!knots.length) return NaN;
    let low = -1, high = knots.length - 1;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (under(knots[middle]) >= level - 1e-9) high = middle; else low = middle;
    }
    if (low < 0) return knots[0];
    const [from, to] = [knots[low], knots[high]], [start, half] = [under(from), under((from + to) / 2)];
    return half > start ? Math.min(from + ((to - from) * (level - start)) / (2 * (half - start)), to) : to;
  });
}

const BANDS = [0.05, 0.25, 0.5, 0.75, 0.95];

// By year, the mix's quantiles at BANDS.
function mixedBands(name, mix, p, levels = outcomes.levels) {
  return eachYear(name, (year) => quantilesOf(known(name, mix, p, year), levels, BANDS));
}

// The weighted median of one value a model.
function mixedMedians(name, mix) {
  return eachYear(name, (year) => {
    const parts = known(name, mix, 0, year).sort(([a], [b]) => a[0] - b[0]), half = sum(parts.map(([, weight]) => weight)) / 2;
    let passed = 0;
    const middle = parts.findIndex(([, weight]) => (passed += weight) >= half - 1e-9);
    if (middle < 0) return NaN;
    return (parts[middle][0][0] + parts[Math.abs(passed - half) < 1e-9 ? middle + 1 : middle][0][0]) / 2;
  });
}

// A few replicates, each from a model that is picked by weight.
function singles(name, mix, p) {
  const { width } = arrays[`singles:${name}`];
  return Array.from({ length: width }, (_, replicate) => {
    let passed = 0;
    const [m] = mix.find(([, weight]) => (passed += weight) >= (replicate + 0.5) / width);
    return eachYear(name, (year) => arrays[`singles:${name}`].at(m, p, year)[replicate]);
  });
}

const column = (rows, i) => rows.map((row) => row[i]);
