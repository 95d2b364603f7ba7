// Draws each figure's embedded data with uPlot, and offers it as a table and as CSV.
"use strict";

/**
 * @typedef {object} Line
 * @property {string} label
 * @property {"line" | "dashed" | "points" | "marked" | "bars" | "band" | "bold" | "member"} style A band is filled down to the next line.
 * @property {number} colour
 * @property {(number | null)[]} values
 *
 * @typedef {object} Chart
 * @property {string} name
 * @property {string} x_label
 * @property {string} y_label
 * @property {"time" | "month" | "number"} axis
 * @property {boolean} logarithmic
 * @property {number[]} x
 * @property {Line[]} lines
 */

const IS_DARK = matchMedia("(prefers-color-scheme: dark)").matches;
/** Okabe and Ito's colours, which stay apart under the common kinds of colour blindness. */
const COLOURS = [IS_DARK ? "#e8e8e8" : "#222222", IS_DARK ? "#3d9be0" : "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TABLE_ROWS = 1000;

/** @param {number | null} value @returns {string} */
function numberText(value) {
  return value === null ? "" : value.toLocaleString("en-US", { maximumSignificantDigits: 4 });
}

/** @param {Chart} chart @param {number} x @returns {string} */
function xText(chart, x) {
  return chart.axis === "time" ? `${new Date(x * 1000).toISOString().slice(0, 16)}Z` : String(x);
}

/** @param {Line} line @returns {import("uplot").Series} */
function series(line) {
  const stroke = COLOURS[line.colour % COLOURS.length];
  /** @type {import("uplot").Series} */
  const plain = { label: line.label, stroke, width: 1.4, points: { show: false }, value: (_, value) => numberText(value) };
  const dots = { show: true, size: 3, width: 0, fill: `${stroke}66` };
  return {
    line: plain,
    dashed: { ...plain, dash: [6, 4] },
    points: { ...plain, paths: () => null, points: dots },
    marked: { ...plain, points: { show: true, size: 6, fill: stroke } },
    bars: { ...plain, fill: `${stroke}66`, paths: uPlot.paths.bars?.({ size: [0.85] }) },
    band: { ...plain, width: 0.5 },
    bold: { ...plain, width: 2.6 },
    member: { ...plain, width: 0.8, stroke: `${stroke}55`, class: "member" },
  }[line.style];
}

/** @param {HTMLElement} place @param {Chart} chart @returns {import("uplot")} */
function draw(place, chart) {
  const height = place.closest(".wide") ? 340 : 270;
  const hasBars = chart.lines.some((line) => line.style === "bars");
  const isBand = chart.lines.map((line) => line.style === "band");
  /** @type {import("uplot").Axis} */
  const axis = { labelFont: "13px system-ui, sans-serif", labelSize: 22, stroke: COLOURS[0], grid: { stroke: "#88888830", width: 1 } };
  /** @type {import("uplot").Axis} */
  const months = { splits: () => MONTHS.map((_, index) => index + 1), values: (plot) => MONTHS.map((month) => (plot.width < 520 ? month[0] : month)) };
  /** As wide as its longest label.
   * @type {import("uplot").Axis.Size} */
  const labelWidth = (_, labels) => 20 + 7 * Math.max(3, ...(labels ?? []).map((label) => String(label ?? "").length));
  /** @type {import("uplot").Options} */
  const options = {
    width: place.clientWidth,
    height,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    legend: { markers: { dash: (_, index) => (chart.lines[index - 1]?.style === "dashed" ? "dotted" : "solid") } },
    scales: {
      x: hasBars ? { time: false, range: [0, 1] } : { time: chart.axis === "time" },
      y: chart.logarithmic ? { distr: 3 } : hasBars ? { range: (_, __, most) => [0, 1.1 * most] } : {},
    },
    axes: [
      { ...axis, label: chart.x_label, space: 70, size: chart.axis === "time" ? 46 : 32, ...(chart.axis === "month" ? months : {}) },
      { ...axis, label: chart.y_label, size: labelWidth, values: (_, ticks) => ticks.map(numberText) },
    ],
    series: [{ label: chart.x_label, value: (_, x) => (x === null ? "" : xText(chart, x)) }, ...chart.lines.map(series)],
    bands: isBand.flatMap((band, index) =>
      band && isBand[index + 1] && index % 2 === 0 ? [{ series: [index + 1, index + 2], fill: "#0072b233" }] : [],
    ),
  };
  const shown = chart.lines.map((line) => line.values.map((value) => (chart.logarithmic && !value ? null : value)));
  const plot = new uPlot(options, [chart.x, ...shown], place);
  new ResizeObserver(() => requestAnimationFrame(() => plot.setSize({ width: place.clientWidth, height }))).observe(place);
  return plot;
}

/** The headings, then the rows whose x is within `range`.
 * @param {Chart} chart @param {[number, number]} range @returns {string[][]} */
function rows(chart, [from, to]) {
  const headings = [chart.x_label, ...chart.lines.map((line) => `${line.label}: ${chart.y_label}`)];
  const row = (/** @type {number} */ index) => chart.lines.map((line) => String(line.values[index] ?? ""));
  return [headings, ...chart.x.flatMap((x, index) => (x >= from && x <= to ? [[xText(chart, x), ...row(index)]] : []))];
}

/** @param {HTMLElement} place @param {string[][]} all @returns {void} */
function fillTable(place, all) {
  const table = document.createElement("table");
  const [head, body] = [table.createTHead(), table.createTBody()];
  all.slice(0, TABLE_ROWS + 1).forEach((cells, index) => {
    const cell = (/** @type {string} */ textContent) =>
      Object.assign(document.createElement(index ? "td" : "th"), { textContent });
    (index ? body : head).insertRow().append(...cells.map(cell));
  });
  if (all.length > TABLE_ROWS + 1) {
    table.createCaption().textContent = `The first ${TABLE_ROWS} rows in view. Zoom in, or take the CSV, for the rest.`;
  }
  place.replaceChildren(table);
}

/** Every heading starts with our own words, so no cell can be a formula.
 * @param {Chart} chart @returns {void} */
function saveCsv(chart) {
  const quoted = (/** @type {string} */ cell) => (/[",\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const text = rows(chart, [-Infinity, Infinity]).map((cells) => `${cells.map(quoted).join(",")}\n`);
  const href = URL.createObjectURL(new Blob(text, { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `${chart.name}.csv` }).click();
}

/** @param {HTMLElement} figure @returns {void} */
function enliven(figure) {
  /** @type {Chart} */
  const chart = JSON.parse(figure.dataset.chart ?? "");
  const [place, data] = [".plot", ".data"].map((name) => /** @type {HTMLElement} */ (figure.querySelector(name)));
  place.replaceChildren();
  const plot = draw(place, chart);
  const [first, last] = [chart.x[0], chart.x[chart.x.length - 1]];
  figure.addEventListener("click", ({ target }) => {
    if (!(target instanceof HTMLButtonElement)) return;
    const { min = first, max = last } = plot.scales.x;
    const view = (/** @type {number} */ from, /** @type {number} */ to) =>
      plot.setScale("x", { min: Math.max(first, min + from * (max - min)), max: Math.min(last, min + to * (max - min)) });
    /** @type {Record<string, () => void>} */
    const actions = {
      in: () => view(0.25, 0.75),
      out: () => view(-0.5, 1.5),
      earlier: () => view(-0.5, min > first ? 0.5 : 1),
      later: () => view(max < last ? 0.5 : 0, 1.5),
      all: () => plot.setScale("x", { min: first, max: last }),
      csv: () => saveCsv(chart),
      table: () => {
        data.hidden = !data.hidden;
        target.setAttribute("aria-expanded", String(!data.hidden));
        fillTable(data, rows(chart, [min, max]));
      },
    };
    actions[target.value]?.();
  });
}

document.querySelectorAll("figure").forEach(enliven);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => document.querySelector("figure") && location.reload());
