// Draws RESULT. Users' text reaches the page through textContent, and Plotly through `plain`.
"use strict";

const BLUE = "#1f5fbf", ORANGE = "#e8710a", NOTCHES = 1000, PAGE = 200, MAX_BOXES = 40;
const columns = RESULT.columns, $ = (id) => document.getElementById(id);
const isGoal = (c) => c.role === "min" || c.role === "max";
const shown = [...columns.filter(isGoal), ...columns.filter((c) => c.role === "variable")];
const rows = Array.from({ length: RESULT.members + RESULT.feasible.length }, (_, i) => i);
let chosen = [], order = null, rowsShown = PAGE;

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

// Plotly reads a subset of HTML in its labels.
function plain(text, most = 40) {
  return cut(text, most).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

const cut = (text, most) => (text.length > most ? text.slice(0, most - 1) + "…" : text);
const rounded = (c, v) => (Number.isInteger(v) ? v : Number(v.toPrecision(c.digits)));
const brief = (c, i) => (c.labels || !/[.e]/.test(c.texts[i]) ? c.texts[i] : String(rounded(c, c.numbers[i])));
const heading = (c) => c.name + (isGoal(c) ? ` (${c.role})` : "");

// An axis spans the front. `share` is the place of a value on it, from 0 to 1.
for (const c of columns) {
  c.numbers = c.numbers.map((v) => (v === null ? NaN : Number(v)));
  const finite = c.numbers.slice(0, RESULT.members || undefined).filter(Number.isFinite);
  [c.low, c.high] = c.labels ? [0, c.labels.length - 1] : [Math.min(...finite), Math.max(...finite)];
  const warp = c.log ? Math.log : (v) => v / 2, span = warp(c.high) - warp(c.low);
  c.share = (v) => (!Number.isFinite(v) ? 0.5 + 0.56 * Math.sign(v) : span > 0 ? (warp(v) - warp(c.low)) / span : 0.5);
  c.at = (u) => (c.log ? c.low * (c.high / c.low) ** u : c.low * (1 - u) + c.high * u);
  c.isWhole = finite.every(Number.isInteger);
  const shared = Math.log10(Math.max(-c.low, c.high) / (c.high - c.low)); // digits that all values have
  c.digits = Math.min(17, 5 + (Number.isFinite(shared) ? Math.max(0, Math.ceil(shared)) : 1));
  c.passes = () => true;
}

function limitOf(c) {
  const box = make("div", { className: "limit" }, make("b", { textContent: heading(c) }));
  if (c.labels && c.labels.length <= MAX_BOXES) {
    const ticks = c.labels.map(() => make("input", { type: "checkbox", defaultChecked: true, onchange: draw }));
    box.append(make("div", {}, ...ticks.map((tick, k) => make("label", {}, tick, c.labels[k]))));
    c.passes = (v) => ticks[v].checked;
    c.reset = () => ticks.forEach((tick) => (tick.checked = true));
  } else if (c.low < c.high || c.numbers.some((v) => Math.abs(v) === Infinity)) {
    const text = make("output"), ends = ["least", "most"].map((end) =>
      make("input", { type: "range", max: NOTCHES, ariaLabel: `${end} ${c.name}`, oninput: () => (read(), draw()) }));
    const read = () => {
      const notches = ends.map((end) => Number(end.value)).sort((u, v) => u - v);
      const [low, high] = notches.map((k) => c.at(k / NOTCHES)).map((v) => (c.isWhole ? Math.round(v) : rounded(c, v)));
      const [hasLow, hasHigh] = [notches[0] > 0, notches[1] < NOTCHES];
      c.passes = (v) => (!hasLow || v >= low) && (!hasHigh || v <= high);
      text.textContent = c.low <= c.high ? [low, high].map((v) => (c.labels ? c.labels[v] : v)).join(" to ") : "";
    };
    c.reset = () => (ends.forEach((end, k) => (end.value = k * NOTCHES)), read());
    c.reset();
    box.append(text, make("div", { className: "track" }, ...ends));
  }
  return c.reset ? [box] : [];
}

function plot(id, traces, layout) {
  const look = { margin: { t: 30, r: 20, b: 45, l: 60 }, hovermode: "closest", legend: { orientation: "h", y: 1.12 } };
  const config = { responsive: true, displayModeBar: false, showTips: false };
  Plotly.react(id, traces, { ...look, ...layout }, config);
}

function axisOf(c) {
  const axis = { title: { text: plain(heading(c)) }, type: c.log ? "log" : "linear", automargin: true, zeroline: false };
  const ticks = c.labels && { tickvals: c.labels.map((_, k) => k), ticktext: c.labels.map((t) => plain(t, 18)) };
  return { ...axis, ...ticks };
}

function drawScatter(passing) {
  const [across, up] = ["across", "up"].map((id) => columns[$(id).value]);
  const isDrawn = (i) => Number.isFinite(across.numbers[i]) && Number.isFinite(up.numbers[i]);
  const trace = (name, some, marker, more) => ({
    name, marker, mode: "markers", hoverinfo: "none", customdata: some, ...more,
    x: some.map((i) => across.numbers[i]), y: some.map((i) => up.numbers[i]),
  });
  const others = passing.filter((i) => i >= RESULT.members && isDrawn(i));
  const isFeasible = (i) => RESULT.feasible[i - RESULT.members];
  const hidden = chosen.filter((i) => !isDrawn(i)).length, isChosen = new Set(chosen);
  const traces = [
    trace("infeasible", others.filter((i) => !isFeasible(i)), { color: "#e3b4b4", symbol: "x", size: 5 }),
    trace("other points", others.filter(isFeasible), { color: "#c3c9d1", size: 5 }),
    trace("beyond the limits", rows.slice(0, RESULT.members).filter((i) => !isChosen.has(i)), { color: "#a9c4ea", symbol: "circle-open" }),
    trace("front" + (hidden ? ` (${hidden} with no finite place)` : ""), chosen, { color: BLUE, size: 7 }),
  ];
  // Far-off points would squeeze the front into a corner. A double click shows them all.
  const near = (c) => {
    const range = [-0.08, 1.25].map((u) => c.at(c.role === "max" ? 1 - u : u)).sort((u, v) => u - v);
    return isGoal(c) && c.low < c.high && range.every(Number.isFinite) ? { range } : {};
  };
  const [xaxis, yaxis] = [across, up].map((c) => ({ ...axisOf(c), ...near(c) }));
  plot("scatter", traces, { height: 430, showlegend: true, xaxis, yaxis, uirevision: `${across.name} ${up.name}` });
}

function drawParallel() {
  const axes = [...shown.filter((c) => !isGoal(c)), ...shown.filter(isGoal)], line = { x: [], y: [], customdata: [] };
  const stride = Math.ceil((chosen.length * axes.length) / 12000);
  for (const i of chosen.filter((_, k) => k % stride === 0)) {
    line.x.push(...axes.keys(), null);
    line.y.push(...axes.map((c) => c.share(c.numbers[i])), null);
    line.customdata.push(...axes.map(() => i), i);
  }
  const marks = (c) => (c.labels ? c.labels.map((t, k) => [k, plain(t, 14)]).filter((_, k) => k % Math.ceil(c.labels.length / 12) === 0)
    : [...new Set([c.low, c.high])].filter(Number.isFinite).map((v) => [v, String(rounded(c, v))]));
  const annotations = axes.flatMap((c, x) => marks(c).map(([v, text]) =>
    ({ x, y: c.share(v), text, showarrow: false, bgcolor: "#ffffffd0", font: { size: 11 } })));
  const color = BLUE + (chosen.length > 300 ? "18" : chosen.length > 30 ? "50" : "b0");
  const ticktext = axes.map((c) => plain(c.name, 14) + (c.log ? "<br>(log)" : isGoal(c) ? `<br>(${c.role})` : ""));
  $("parallel").style.minWidth = `${95 * axes.length}px`;
  plot("parallel", [{ ...line, mode: "lines", line: { color, width: 1 }, hoverinfo: "none" }], {
    height: 330, annotations, showlegend: false, margin: { t: 25, r: 5, b: 45, l: 5 },
    title: { text: stride > 1 ? `one in ${stride} of the chosen designs` : "", font: { size: 12 } },
    xaxis: { tickvals: [...axes.keys()], ticktext, tickangle: 0, range: [-0.5, axes.length - 0.5], gridcolor: "#889", zeroline: false, fixedrange: true },
    yaxis: { visible: false, range: [-0.1, 1.1], fixedrange: true },
  });
}

function drawTable() {
  const sortBy = (c) => () => ((order = { c, sign: order?.c === c ? -order.sign : 1 }), draw());
  const state = (c) => (order?.c !== c ? "none" : order.sign > 0 ? "ascending" : "descending");
  const head = make("tr", {}, ...columns.map((c) => make("th", { textContent: c.name, onclick: sortBy(c), ariaSort: state(c) })));
  const body = chosen.slice(0, rowsShown).map((i) =>
    make("tr", { onmouseenter: () => pointAt(i) }, ...columns.map((c) => make("td", { textContent: cut(brief(c, i), 40) }))));
  $("rows").firstChild.replaceChildren(head, ...body);
  $("count").textContent = `${chosen.length} of ${RESULT.members} designs are within the limits`;
  $("more").hidden = chosen.length <= rowsShown;
}

function pointAt(i) {
  const cells = (c) => [c.name, c.texts[i]].map((textContent) => make("td", { textContent }));
  $("design").replaceChildren(...columns.filter((c) => c.texts[i]).map((c) => make("tr", {}, ...cells(c))));
}

function download() {
  const quoted = (text) => (/[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const lines = [columns.map((c) => c.heading), ...chosen.map((i) => columns.map((c) => (c.cells ?? c.texts)[i]))];
  const text = "\ufeff" + lines.map((cells) => cells.map(quoted).join(",") + "\n").join("");
  make("a", { href: URL.createObjectURL(new Blob([text], { type: "text/csv" })), download: "designs.csv" }).click();
}

function draw() {
  const passing = rows.filter((i) => columns.every((c) => c.passes(c.numbers[i])));
  chosen = passing.filter((i) => i < RESULT.members);
  if (order) chosen.sort((i, k) => order.sign * (order.c.numbers[i] - order.c.numbers[k]) || 0);
  drawScatter(passing);
  drawParallel();
  drawTable();
}

function drawProgress({ name, evaluations: x, values, failures, errors }) {
  const traces = [{ x, y: values, name: plain(name), mode: "lines", line: { shape: "hv", color: BLUE } }];
  if (errors.length) traces.push({ x, y: failures, name: "failures", yaxis: "y2", mode: "lines", line: { shape: "hv", color: ORANGE } });
  plot("progress", traces, {
    height: 280, xaxis: { title: { text: "evaluations" } }, yaxis: { title: { text: plain(name) }, automargin: true },
    yaxis2: { title: { text: "failures" }, overlaying: "y", side: "right", automargin: true, showgrid: false, tickmode: "auto", rangemode: "tozero" },
  });
  $("errors").append(...errors.map(([text, count]) => make("li", { textContent: `${count} × ${text}` })));
}

document.title = $("title").textContent = RESULT.title;
$("summary").textContent = RESULT.summary;
$("notes").append(...RESULT.notes.map((textContent) => make("p", { textContent })));
$("limits").append(...[...shown, ...columns.filter((c) => c.role === "output")].flatMap(limitOf));
const firstTwo = columns.filter(isGoal).length > 1 ? shown.slice(0, 2) : [shown[1] ?? shown[0], shown[0]];
["across", "up"].forEach((id, k) => {
  $(id).append(...columns.map((c, value) => make("option", { value, textContent: c.name.slice(0, 40), selected: c === firstTwo[k] })));
  $(id).onchange = draw;
});
$("reset").onclick = () => (columns.forEach((c) => c.reset?.()), draw());
$("more").onclick = () => ((rowsShown += 5 * PAGE), drawTable());
$("download").onclick = download;
draw();
for (const id of ["scatter", "parallel"]) $(id).on("plotly_hover", ({ points }) => pointAt(points[0].customdata));
if (chosen.length) pointAt(chosen[0]);
if (RESULT.progress) drawProgress(RESULT.progress);
else $("progress").textContent = "This run has kept no history.";
