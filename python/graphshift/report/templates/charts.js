"use strict";
// The pictures. Every name enters the page as a text node.
const data = JSON.parse(document.getElementById("data").textContent);
const WIDTH = 1000, LEFT = 80, RIGHT = 20;
const KINDS = ["mean", "variance", "memory", "graph"];
const KEYS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcd";
const WIDEST_GRAPH = 10, MOST_MARKED = 6, LONGEST_GRAPH_NAME = 16;

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat().filter((child) => child !== false));
  return node;
}
const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svgNamespace = html("div");
svgNamespace.innerHTML = "<svg></svg>";
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(svgNamespace.firstChild.namespaceURI, tag), attributes, children);

const xOfShare = (share) => LEFT + (WIDTH - LEFT - RIGHT) * share;
const xOfRow = (row) => xOfShare(row / data.timeline.rows);
const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor, "dominant-baseline": "middle" }, text);
const rule = (y) => svg("line", { class: "rule", x1: LEFT, x2: WIDTH - RIGHT, y1: y, y2: y });
const cut = (row, height) => svg("line", { class: "cut", x1: xOfRow(row), x2: xOfRow(row), y1: 0, y2: height });
const band = (row, height) => svg("rect", { class: "band", x: xOfRow(row) - 7, width: 14, y: 0, height });
const chart = (height, description, ...parts) =>
  svg("svg", { viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": description }, ...parts);
const hint = (text) => html("span", { class: "hint" }, text);

function timeAxis(y) {
  const anchor = (x) => (x < LEFT + 30 ? "start" : x > WIDTH - 70 ? "end" : "middle");
  return data.timeline.ticks.flatMap(([row, text]) => {
    const x = xOfRow(row);
    return [svg("line", { class: "line", x1: x, x2: x, y1: y, y2: y + 4 }), label(x, y + 14, anchor(x), text)];
  });
}

// Null breaks the line.
function polyline(points, style = "line") {
  const steps = points.map((point, i) => (point ? `${points[i - 1] ? "L" : "M"}${point[0].toFixed(1)} ${point[1].toFixed(1)}` : ""));
  return svg("path", { class: style, d: steps.join("") });
}

function changesTimeline(chosen) {
  const { changes, curve } = data.timeline, top = curve ? 110 : 0, LANE = 26;
  const kindsOf = (change) => (change.kinds.length ? change.kinds : ["change"]);
  const lanes = [...KINDS, "change"].filter((kind) => changes.some((change) => kindsOf(change).includes(kind)));
  const bottom = top + LANE * lanes.length + 4, parts = changes.filter((c) => c.view === chosen).map((c) => band(c.row, bottom));
  if (curve) {
    const most = Math.ceil(Math.max(5, ...curve)), y = (value) => top - 6 - ((top - 14) * value) / most;
    parts.push(rule(y(0)), rule(y(most)), label(LEFT - 8, y(0), "end", "0"), label(LEFT - 8, y(most), "end", `${most}`));
    parts.push(label(LEFT - 8, y(most / 2), "end", "evidence"));
    parts.push(polyline(curve.map((value, i) => value !== null && [xOfShare((i + 0.5) / curve.length), y(value)])));
  }
  lanes.forEach((kind, lane) => {
    const cy = top + LANE * (lane + 0.5);
    parts.push(rule(cy), label(LEFT - 8, cy, "end", kind));
    for (const change of changes.filter((one) => kindsOf(one).includes(kind))) {
      const place = { class: "dot", cx: xOfRow(change.row), cy, r: 3 + 7 * Math.sqrt(change.share) };
      const choice = change.view === null ? {} : { class: "dot choosable", "data-view": change.view };
      parts.push(svg("circle", { ...place, ...choice }, svg("title", {}, change.when)));
    }
  });
  const caption = html("figcaption", {}, curve ? "The line is the evidence for a change at each row. " : "",
    changes.length ? ["Each dot is a change of that kind, and a larger dot a larger change. ", hint("Choose a dot or a row to see what changed.")] : "");
  return [chart(bottom + 24, "The changes over time", parts, timeAxis(bottom)), caption];
}

function statesTimeline() {
  const { lanes, joins = [] } = data.timeline, LANE = 24, bottom = LANE * lanes.length + 2;
  const parts = lanes.flatMap((shares, state) => {
    const base = LANE * (state + 1) - 3, x = (i) => xOfShare(i / shares.length).toFixed(1);
    const outline = shares.map((share, i) => `V${(base - (LANE - 6) * share).toFixed(1)}H${x(i + 1)}`).join("");
    return [rule(base), label(LEFT - 8, base - 8, "end", `state ${state}`), svg("path", { class: "ink", d: `M${LEFT} ${base}${outline}V${base}Z` })];
  });
  const caption = "A lane is filled where the series is in that state." + (joins.length ? " Dashes part the recordings." : "");
  return [chart(bottom + 24, "The states over time", parts, joins.map((row) => cut(row, bottom)), timeAxis(bottom)), html("figcaption", {}, caption)];
}

function strips(view) {
  const HEIGHT = 44;
  const parts = view.strips.flatMap((j, k) => {
    const [low, high] = data.strips[j], last = k === view.strips.length - 1;
    const points = low.flatMap((_, i) => [low[i], high[i]].map((v) => v !== null && [xOfShare((i + 0.5) / low.length), HEIGHT * (1 - v / 100)]));
    const line = polyline(points);
    line.style.strokeWidth = 0.7;
    const picture = chart(HEIGHT + (last ? 26 : 0), data.names[j], "row" in view && band(view.row, HEIGHT), line, last && timeAxis(HEIGHT + 2));
    return [html("div", { class: "name" }, data.names[j]), picture];
  });
  return parts.length ? [...parts, html("figcaption", {}, "The values of the leading variables, each on its own scale. A break is a gap.")] : [];
}

const colourOf = (value) => `var(--${value < 0 ? "negative" : "positive"})`;
const hasChanged = (view, i, j) => view.changed.some(([a, b]) => (a === i && b === j) || (a === j && b === i));
const pairKeys = (i, j) => ({ "data-pair": [`0,${i},${j}`, `0,${j},${i}`].find((key) => key in data.traces) || "" });
const pairTitle = (i, j, value) => `${data.names[i]} \u2013 ${data.names[j]}: ${value}`;

function graph(view, side) {
  const p = view.shown.length, RADIUS = 105, parts = [], matrix = view.matrices[side];
  const at = (a, reach = RADIUS) => [reach * Math.sin((2 * Math.PI * a) / p), -reach * Math.cos((2 * Math.PI * a) / p)];
  view.shown.forEach((i, a) => view.shown.slice(0, a).forEach((j, b) => {
    const value = matrix[a][b], changed = hasChanged(view, i, j), [x1, y1] = at(a), [x2, y2] = at(b);
    if (value) {
      const style = `stroke:${colourOf(value)};stroke-width:${1 + 9 * Math.abs(value)}`;
      parts.unshift(svg("line", { x1, y1, x2, y2, style, ...pairKeys(i, j) }, svg("title", {}, pairTitle(i, j, value))));
    }
    if (changed && !value) parts.unshift(svg("line", { x1, y1, x2, y2, class: "cut" }));
    const square = { x: 0.58 * x1 + 0.42 * x2 - 5, y: 0.58 * y1 + 0.42 * y2 - 5, width: 10, height: 10 };
    if (changed) parts.push(svg("rect", { ...square, class: "hollow", "stroke-width": 2, ...pairKeys(i, j) }, svg("title", {}, pairTitle(i, j, value))));
  }));
  view.shown.forEach((i, a) => {
    const [cx, cy] = at(a), [x, y] = at(a, RADIUS + 15);
    parts.push(svg("circle", { class: "dot", cx, cy, r: 6 }), label(x, y, Math.abs(x) < 1 ? "middle" : x > 0 ? "start" : "end", data.names[i]));
  });
  return html("div", {}, view.sides[side], svg("svg", { viewBox: "-270 -135 540 270", role: "img", "aria-label": view.sides[side] }, parts));
}

function matrices(view, strongest) {
  const p = view.shown.length, gap = () => html("td", { class: "apart" });
  const across = (make) => view.sides.flatMap((side, k) => [k > 0 && gap(), ...make(side, k)]);
  const cell = (i, j, value) => {
    const style = value ? `background:color-mix(in srgb, ${colourOf(value)} ${20 + (80 * Math.abs(value)) / strongest}%, white)` : "";
    return i === j ? html("td") : html("td", { style, class: hasChanged(view, i, j) ? "changed" : "", title: pairTitle(i, j, value), ...pairKeys(i, j) });
  };
  return html("table", { class: p * view.sides.length > 24 ? "matrix wide" : "matrix", style: `--cell:${Math.min(22, Math.floor(390 / p))}px` },
    html("tr", {}, html("th"), across((side) => [html("th", { class: "side", colspan: p }, side)])),
    html("tr", {}, html("th"), across(() => view.shown.map((_, a) => html("th", { class: "number" }, KEYS[a])))),
    view.shown.map((i, a) => html("tr", {}, html("th", { class: "name" }, html("bdi", {}, data.names[i]), ` \u00b7 ${KEYS[a]}`),
      across((_, k) => view.shown.map((j, b) => cell(i, j, view.matrices[k][a][b]))))));
}

function links(view) {
  const p = view.shown.length, strongest = Math.max(0.1, ...view.matrices.flat(2).map(Math.abs));
  if (p < 2) return [];
  const asGraph = p <= WIDEST_GRAPH && view.changed.length <= MOST_MARKED && data.names.every((name) => name.length <= LONGEST_GRAPH_NAME);
  const swatch = (sign) => html("span", { class: "swatch", style: `background:${colourOf(sign)}` });
  const caption = html("figcaption", {}, `Partial correlations${view.given ? `, ${view.given}` : ""}: `, swatch(1), "positive, ", swatch(-1), "negative, ",
    asGraph ? "and thicker where stronger. " : `and deepest at ${strongest}. White is no link. `,
    view.changed.length ? "A black square marks a link that changed. " : "",
    p < data.names.length ? `These are the ${p} leading variables of ${data.names.length}.` : "");
  const picture = asGraph ? html("div", { class: "graphs" }, view.sides.map((_, side) => graph(view, side))) : matrices(view, strongest);
  const whole = view.correlations ? [html("h3", {}, "The correlations"), matrices({ ...view, matrices: view.correlations, changed: [] }, 1),
    html("figcaption", {}, "Correlations in the fitted models, with all that the variables share. The deepest colour is 1.")] : [];
  return [...whole, html("h3", {}, "The links"), picture, caption];
}

function trace(view, key) {
  const { local, model, label: title, signed } = data.traces[key], HEIGHT = 170;
  const values = [...local, ...model, ...(signed ? [-0.1, 0.1] : [])].filter((value) => value !== null);
  const low = Math.min(...values), high = Math.max(...values), y = (value) => HEIGHT - 8 - ((HEIGHT - 16) * (value - low)) / (high - low || 1);
  const digits = 2 + Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low || 1)));
  const rounded = (value) => `${Number(value.toPrecision(Math.min(Math.max(digits, 2), 9)))}`;
  const clearZero = signed && Math.min(y(low) - y(0), y(0) - y(high)) > 13;
  const levels = values.length ? [low, high].flatMap((value) => [rule(y(value)), label(LEFT - 8, y(value), "end", rounded(value))]) : [];
  const steps = data.stretches.flatMap((ends, i) => [...ends.map((row) => model[i] !== null && [xOfRow(row), y(model[i])]), false]);
  const dots = data.stretches.map(([start, stop], i) =>
    local[i] !== null && svg("circle", { class: "hollow", cx: xOfRow((start + stop) / 2), cy: y(local[i]), r: 3 }, svg("title", {}, `${local[i]}`)));
  const picture = chart(HEIGHT + 24, title, "row" in view && band(view.row, HEIGHT), levels, signed && rule(y(0)),
    clearZero && label(LEFT - 8, y(0), "end", "0"), polyline(steps, "line model"), dots, timeAxis(HEIGHT));
  return [html("div", { class: "name" }, `${title}, over time`), picture,
    html("figcaption", {}, `Each circle is from a short stretch of rows by itself${model.some((value) => value !== null) ? ", and the thick line is the fitted model" : ""}. `, hint("Choose another item in the table."))];
}

function points(view, key) {
  const { points: values, model, label: title } = data.traces[key], { names, groups, paired, whole } = data.subjects, LANE = 64;
  const known = [...values, ...model].filter((value) => value !== null), low = Math.min(...known), high = Math.max(...known);
  const x = (value) => xOfShare(0.03 + (0.94 * (value - low)) / (high - low || 1));
  // Steps of the golden ratio spread the points of a lane evenly.
  const half = values.length / 2, y = (s) => LANE * (groups[s] + 0.2 + 0.6 * (((paired ? s % half : s) * 0.618) % 1));
  const digits = Math.min(Math.max(3 + Math.ceil(Math.log10(Math.max(-low, high) / (high - low || 1))), 3), 6);
  const rounded = (value) => `${Number(value.toPrecision(digits))}`;
  const ties = paired ? values.slice(0, half).map((value, s) => value !== null && values[s + half] !== null &&
    svg("line", { class: "rule", x1: x(value), y1: y(s), x2: x(values[s + half]), y2: y(s + half) })) : [];
  const dots = values.map((value, s) => value !== null &&
    svg("circle", { class: "hollow subject", cx: x(value), cy: y(s), r: 4 }, svg("title", {}, `${names[s]}: ${rounded(value)}`)));
  const lanes = view.sides.flatMap((side, k) => [label(LEFT - 8, LANE * (k + 0.5), "end", side),
    polyline([[x(model[k]), LANE * (k + 0.08)], [x(model[k]), LANE * (k + 0.92)]], "line model")]);
  const ticks = [low, (low + high) / 2, high].map((value) => label(x(value), 2 * LANE + 14, "middle", rounded(value)));
  return [html("div", { class: "name" }, `${title}, by subject`), chart(2 * LANE + 24, title, rule(2 * LANE), ties, lanes, dots, ticks),
    html("figcaption", {}, `Each circle is a subject${whole ? "" : ", in an even sample of them"}, and the bars are the groups as they were tested. `,
      paired ? "A line joins a pair. " : "", hint("Point at a circle for its name, or choose another item in the table."))];
}
