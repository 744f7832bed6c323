"use strict";
// Users' text only ever enters the page through textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const [scatter, cdf, tooltip, table, caseList] = ["scatter", "cdf", "tooltip", "front-table", "case"].map((id) => document.getElementById(id));
const TABLE_ROWS = 1000;
let points = [];

/** @type {(parent: Element, tag: string, attributes?: Object, text?: string) => Element} */
function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

const formats = [{ maximumSignificantDigits: 4 }, { maximumFractionDigits: 0 }].map((options) => new Intl.NumberFormat("en-GB", options));
/** @type {(value: number | null, column: number) => string} */
const shown = (value, column) => {
  if (value === null) return "–";
  return data.columns[column].endsWith("(years)") ? value.toFixed(1) : formats[Number(Math.abs(value) >= 1000)].format(value);
};
/** @type {(point: Object) => string} */
const named = (point) => point.policy.name + (point.settings ? ` (${point.settings})` : "");

/**
 * Draws axes around the values, and returns the functions that place x and y.
 * @type {(svg: Element, xs: number[], ys: number[], labels: string[]) => Function[]}
 */
function axes(svg, xs, ys, labels) {
  svg.replaceChildren();
  const scale = (values, from, to) => {
    const [least, most] = [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
    const pad = 0.05 * (most - least > 1e-9 * Math.abs(most) ? most - least : Math.abs(most) || 1);
    const [low, high] = values.length ? [least - pad, most + pad] : [0, 1];
    const power = 10 ** Math.floor(Math.log10((high - low) / 6));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= (high - low) / 6);
    const ticks = Array.from({ length: 8 }, (_, i) => (Math.ceil(low / step) + i) * step + 0).filter((tick) => tick <= high);
    return [(value) => from + ((value - low) / (high - low)) * (to - from), ticks];
  };
  const [[x, xTicks], [y, yTicks]] = [scale(xs, 76, 440), scale(ys, 296, 8)];
  const tickText = (tick) => tick.toLocaleString("en-GB", { maximumSignificantDigits: 8 });
  for (const tick of yTicks) {
    add(svg, "line", { x1: 76, x2: 440, y1: y(tick), y2: y(tick), stroke: "#e4e4e4" });
    add(svg, "text", { x: 70, y: y(tick) + 4, "text-anchor": "end" }, tickText(tick));
  }
  for (const tick of xTicks) add(svg, "text", { x: x(tick), y: 312, "text-anchor": "middle" }, tickText(tick));
  add(svg, "path", { d: "M76 8V296H440", fill: "none", stroke: "#1e1e1e" });
  add(svg, "text", { x: 258, y: 333, "text-anchor": "middle" }, labels[0]);
  add(svg, "text", { transform: "translate(12 152) rotate(-90)", "text-anchor": "middle" }, labels[1]);
  return [x, y];
}

/** @type {(index: number) => void} */
function choose(index) {
  const point = points[index];
  const baseline = point.baseline === index ? undefined : points[point.baseline];
  document.querySelectorAll("#front .chosen").forEach((element) => element.classList.remove("chosen"));
  document.querySelectorAll(`#front [data-index="${index}"]`).forEach((element) => element.classList.add("chosen"));
  const curves = [baseline, point].filter((one) => one && one.cdf.length);
  cdf.style.display = point.cdf.length ? "" : "none";
  const [x, y] = axes(cdf, curves.flatMap((one) => one.cdf), [0, 1], [data.cost, "Share of futures that cost less"]);
  for (const one of curves) {
    const path = one.cdf.map((cost, i) => `${x(cost)},${y(data.levels[i])}`).join(" ");
    add(cdf, "polyline", { points: path, fill: "none", stroke: one.policy.colour, "stroke-width": 2, "stroke-dasharray": one === point ? "" : "6 4" });
  }
  const beside = (i) => (baseline ? `, against ${shown(baseline.values[i], i)}` : "");
  const lines = point.cdf.length ? [] : data.columns.map((column, i) => `${column}: ${shown(point.values[i], i)}${beside(i)}`);
  const [solid, dashed] = point.cdf.length ? ["Solid", "Dashed, the baseline"] : ["Chosen", "Baseline"];
  const heads = [`${solid}: ${named(point)}`, ...(baseline ? [`${dashed}: ${named(baseline)}`] : [])];
  document.getElementById("chosen").textContent = [...heads, ...lines].join("\n");
}

function showCase() {
  points = data.cases[caseList.value].points.map(([id, setting, front, baseline, values, cdf], index) => {
    const [policy, settings] = data.settings[setting];
    return { id, index, front, baseline, values, cdf, settings, policy: data.policies[policy] };
  });
  const placed = points.filter((point) => point.values[0] !== null && point.values[1] !== null);
  const [x, y] = axes(scatter, placed.map((point) => point.values[0]), placed.map((point) => point.values[1]), data.columns);
  const baselines = new Set(placed.filter((point) => point.front).map((point) => point.baseline));
  const isListed = (point) => point.front || point.index === data.cases[caseList.value].advised || baselines.has(point.index);
  const listed = placed.filter(isListed).sort((a, b) => a.values[0] - b.values[0]);
  for (const point of [...placed.filter((point) => !isListed(point)), ...listed]) {
    const look = isListed(point) ? { r: 5.5, tabindex: 0, class: point.front ? "front" : "" } : { r: 3.5, "fill-opacity": 0.55 };
    add(scatter, "circle", { cx: x(point.values[0]), cy: y(point.values[1]), fill: point.policy.colour, "data-index": point.index, ...look });
  }
  table.tBodies[0].replaceChildren();
  for (const point of listed.slice(0, TABLE_ROWS)) {
    const row = add(table.tBodies[0], "tr", { "data-index": point.index, tabindex: 0 });
    add(row, "td", { "data-label": "Point" }, point.id || "–");
    add(row, "td", { class: "text" }, named(point) + (point.front ? "" : ", not on the front"));
    point.values.forEach((value, i) => add(row, "td", { "data-value": value ?? "", "data-label": data.columns[i] }, shown(value, i)));
  }
  table.querySelectorAll("th").forEach((header) => header.removeAttribute("aria-sort"));
  const opening = data.cases[caseList.value].advised ?? listed[0]?.index;
  if (opening !== undefined) choose(opening);
}

/** @type {(event: Event) => void} */
function hover(event) {
  const point = points[event.target.dataset.index];
  tooltip.hidden = !point;
  if (!point) return;
  const values = [0, 1].map((i) => `${data.columns[i]}: ${shown(point.values[i], i)}`);
  tooltip.textContent = [(point.id ? `Point ${point.id}: ` : "") + point.policy.name, point.settings, ...values].filter(Boolean).join("\n");
  const box = event.target.getBoundingClientRect();
  tooltip.style.left = `${Math.max(0, Math.min(box.right + 8, innerWidth - tooltip.offsetWidth - 8))}px`;
  tooltip.style.top = `${Math.max(0, box.top - tooltip.offsetHeight - 4)}px`;
}

/** @type {(header: HTMLTableCellElement) => void} */
function sortBy(header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = header.closest("table").tBodies[0];
  const keyed = [...body.rows].map((row) => {
    const cell = row.cells[header.cellIndex];
    return { row, text: cell.textContent, number: parseFloat(cell.dataset.value ?? cell.textContent.replaceAll(",", "")) };
  });
  const byText = (a, b) => sign * a.text.localeCompare(b.text, "en", { numeric: true });
  const byNumber = (a, b) => Number.isNaN(a.number) - Number.isNaN(b.number) || sign * (a.number - b.number) || 0;
  body.append(...keyed.sort(header.classList.contains("text") ? byText : byNumber).map((entry) => entry.row));
}

/** @type {(event: Event) => void} */
function activate(event) {
  const [header, marked] = [event.target.closest(".sortable th"), event.target.closest("#front [data-index]")];
  if (header) sortBy(header);
  else if (marked) choose(Number(marked.dataset.index));
}

const headerRow = add(table.tHead, "tr");
["Point", "Policy", ...data.columns].forEach((name, i) => add(headerRow, "th", i === 1 ? { class: "text" } : {}, name));
document.querySelectorAll(".sortable th").forEach((header) => (header.tabIndex = 0));
for (const policy of data.policies) {
  const entry = add(document.getElementById("legend"), "span");
  add(entry, "i").style.background = policy.colour;
  entry.append(policy.name);
}
data.cases.forEach((one, value) => add(caseList, "option", { value }, one.name));
document.getElementById("partial").hidden = !data.partial;
caseList.value = data.first;
caseList.addEventListener("change", showCase);
["pointerover", "focusin"].forEach((kind) => scatter.addEventListener(kind, hover));
["pointerleave", "focusout"].forEach((kind) => scatter.addEventListener(kind, () => (tooltip.hidden = true)));
document.addEventListener("click", activate);
document.addEventListener("keydown", (event) => event.key === "Enter" && activate(event));
addEventListener("beforeprint", () => document.querySelectorAll("details.printed").forEach((part) => (part.open = true)));
showCase();
