// Numbers as mse/reporting/phrases.py writes them.
const defined = (value) => value ?? NaN;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const greatest = (values) => values.reduce((most, value) => (value > most ? value : most), -Infinity);
const byId = (id) => document.getElementById(id);

function figure(value) {
  if (!Number.isFinite(value)) return "";
  return Math.abs(value) >= 100 ? Math.round(value).toLocaleString("en") : String(Number(value.toPrecision(3)));
}

function percent(share) {
  if (!Number.isFinite(share)) return "";
  if (share > 0 && share < 0.0005) return "<0.1%";
  return `${(100 * share).toFixed((share > 0 && share < 0.2) || (share > 0.99 && share < 1) ? 1 : 0)}%`;
}
