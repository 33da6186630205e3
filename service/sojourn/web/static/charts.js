// Charts in SVG, drawn at their real width so that their text stays legible on a phone.

import { html, svg, table } from "./dom.js";

const DASHES = ["", "", "", "6 3", "2 3", "9 3 2 3"];
export const GREY = "var(--series-grey)";
export const colour = (index) => `var(--series-${index % 8})`;
export const dash = (index) => DASHES[index % DASHES.length];

const compact = (value) => value.toLocaleString("en", Math.abs(value) >= 1000 ? { notation: "compact", maximumSignificantDigits: 4 } : { maximumSignificantDigits: 5 });

function roundTicks(low, high, count) {
  const rough = (high - low || Math.abs(high) || 1) / count;
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const first = Math.floor(low / step + 1e-9);
  return Array.from({ length: Math.max(Math.ceil(high / step - 1e-9) - first, 1) + 1 }, (_, k) => (first + k) * step);
}

function powerTicks(low, high) {
  const first = Math.floor(Math.log10(low));
  return Array.from({ length: Math.max(Math.ceil(Math.log10(high)) - first, 1) + 1 }, (_, k) => 10 ** (first + k));
}

function draw(width, { title, x, y, series, log }) {
  const [height, left, right, top, bottom] = [250, 58, 14, 10, 42];
  const xs = series.flatMap((each) => each.x);
  const ys = series.flatMap((each) => [...each.y, ...(each.low ?? [])]).filter((value) => !log || value > 0);
  const [first, last] = [Math.min(...xs), Math.max(...xs)];
  const across = roundTicks(first, last, Math.min(width / 60, Math.max(last - first, 1))).filter((tick) => tick >= first - 1e-9 && tick <= last + 1e-9);
  const up = log ? powerTicks(Math.min(...ys), Math.max(...ys)) : roundTicks(Math.min(0, ...ys), Math.max(0, ...ys), 5);
  const scale = log ? Math.log : (value) => value;
  const barWidth = Math.min(40, Math.max(0, ...series.map((each) => (each.bars ? (0.7 * (width - left - right)) / each.x.length : 0))));
  const px = (value) => left + barWidth / 2 + ((value - first) / (last - first || 1)) * (width - left - right - barWidth);
  const py = (value) => height - bottom - ((scale(Math.max(value, up[0])) - scale(up[0])) / (scale(up.at(-1)) - scale(up[0]))) * (height - top - bottom);
  const points = (each, values) => values.map((value, k) => `${px(each.x[k])},${py(value)}`);

  function mark(each) {
    if (each.low) return svg("polygon", { points: [...points(each, each.y), ...points(each, each.low).reverse()].join(" "), fill: each.colour, opacity: 0.17 });
    if (each.bars) return each.y.map((value, k) => svg("rect", { x: px(each.x[k]) - barWidth / 2, width: barWidth, y: Math.min(py(value), py(0)), height: Math.abs(py(value) - py(0)), fill: each.colour }));
    if (each.dots) return each.y.map((value, k) => (!log || value > 0) && svg("circle", { cx: px(each.x[k]), cy: py(value), r: 2.3, fill: each.colour, opacity: 0.55 }));
    return svg("polyline", { points: points(each, each.y).join(" "), fill: "none", stroke: each.colour, "stroke-width": 2.2, "stroke-dasharray": each.dash, "stroke-linejoin": "round" });
  }

  return svg("svg", { width, height, role: "img", "aria-label": `${title}: ${y} by ${x}` },
    up.map((tick) => [
      svg("line", { x1: left, x2: width - right, y1: py(tick), y2: py(tick), stroke: tick === 0 || tick === up[0] ? "var(--edge)" : "var(--faint)" }),
      svg("text", { x: left - 6, y: py(tick) + 4, "text-anchor": "end" }, compact(tick)),
    ]),
    across.map((tick) => [
      svg("line", { x1: px(tick), x2: px(tick), y1: height - bottom, y2: height - bottom + 4, stroke: "var(--edge)" }),
      svg("text", { x: px(tick), y: height - bottom + 17, "text-anchor": "middle" }, compact(tick)),
    ]),
    svg("text", { class: "axis", x: (left + width - right) / 2, y: height - 5, "text-anchor": "middle" }, x),
    svg("text", { class: "axis", transform: `translate(11 ${(height - bottom + top) / 2}) rotate(-90)`, "text-anchor": "middle" }, y),
    series.map(mark));
}

function swatch(each) {
  const shape = each.low || each.bars ? svg("rect", { width: 20, height: 10, fill: each.colour, opacity: each.bars ? 1 : 0.25 })
    : each.dots ? svg("circle", { cx: 10, cy: 5, r: 3, fill: each.colour, opacity: 0.6 })
    : svg("line", { x2: 20, y1: 5, y2: 5, stroke: each.colour, "stroke-width": 3, "stroke-dasharray": each.dash });
  return svg("svg", { "aria-hidden": "true" }, shape);
}

/** Each series has a name, a colour, x and y. It is a line unless it has `dots` or `bars`, or `low` for a band, or is `tableOnly`. */
export function chart(options) {
  const { series, x, format } = options;
  const drawn = series.filter((each) => !each.tableOnly);
  const plot = html("div", { class: "plot" });
  new ResizeObserver(() => plot.clientWidth && plot.replaceChildren(draw(plot.clientWidth, { ...options, series: drawn }))).observe(plot);
  const cell = (each, k) => (k < 0 ? "" : each.low ? `${format(each.low[k])} to ${format(each.y[k])}` : format(each.y[k]));
  const rows = [...new Set(series.flatMap((each) => each.x))].sort((a, b) => a - b)
    .map((value) => [compact(value), ...series.map((each) => cell(each, each.x.indexOf(value)))]);
  return html("figure", {}, plot,
    html("ul", { class: "legend" }, drawn.map((each) => html("li", {}, swatch(each), each.name))),
    html("details", {}, html("summary", {}, "Show the figures"), table([x, ...series.map((each) => `#${each.name}`)], rows, { tall: true })));
}

/** A bar for a table cell. `share` runs to 1, and from −1 if `signed`. */
export function bar(share, signed = false) {
  const length = Math.abs(share || 0) * (signed ? 50 : 100);
  return svg("svg", { class: "bar", "aria-hidden": "true" },
    svg("rect", { x: `${signed ? 50 - (share < 0) * length : 0}%`, width: `${length}%`, height: "100%", rx: 2, fill: colour(signed && share > 0 ? 3 : 0) }));
}

/** States round an ellipse, with an arrow for each move. */
export function diagram(basis, colours) {
  const count = basis.states.length;
  const angle = (index) => Math.PI + (2 * Math.PI * index) / count;
  const places = basis.states.map((_, index) => [190 + 136 * Math.cos(angle(index)), 135 + 116 * Math.sin(angle(index))]);
  const find = (name) => basis.states.findIndex((state) => state.toLowerCase() === name.toLowerCase());
  const moves = new Set(basis.transitions.map((each) => `${find(each.from)} ${find(each.to)}`));

  function edge([x, y], [towardX, towardY]) {
    const reach = 1 / (Math.abs((towardX - x) / 53) ** 4 + Math.abs((towardY - y) / 20) ** 4) ** 0.25;
    return [x + (towardX - x) * reach, y + (towardY - y) * reach];
  }

  const arrows = [...moves].map((move) => {
    const [i, j] = move.split(" ").map(Number);
    const [[x1, y1], [x2, y2]] = [places[i], places[j]];
    const bend = moves.has(`${j} ${i}`) ? 0.1 : 0;
    const middle = [(x1 + x2) / 2 + (y2 - y1) * bend, (y1 + y2) / 2 - (x2 - x1) * bend];
    return svg("path", { d: `M${edge(places[i], middle)}Q${middle} ${edge(places[j], middle)}`, fill: "none", stroke: colours[i], "stroke-width": 1.3, opacity: 0.8, "marker-end": "url(#arrow)" });
  });
  const spoken = [...moves].map((move) => move.split(" ").map((index) => basis.states[index]).join(" to ")).join("; ");
  return svg("svg", { class: "diagram", viewBox: "0 0 380 270", role: "img", "aria-label": `Possible moves: ${spoken}` },
    svg("marker", { id: "arrow", viewBox: "0 0 8 8", refX: 7, refY: 4, markerWidth: 6, markerHeight: 6, orient: "auto" },
      svg("path", { d: "M0 0L8 4L0 8z", fill: "context-stroke" })),
    arrows,
    basis.states.map((state, index) => svg("g", { transform: `translate(${places[index]})` },
      svg("title", {}, state),
      svg("rect", { x: -48, y: -15, width: 96, height: 30, rx: 15, fill: "var(--card)", stroke: colours[index], "stroke-width": 2 }),
      svg("text", { y: 4, "text-anchor": "middle" }, state.length > 12 ? `${state.slice(0, 11)}…` : state))));
}
