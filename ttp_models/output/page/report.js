"use strict";

// Names reach the page through textContent alone, so they are never read as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const svg = document.getElementById("diagram");
const tooltip = document.getElementById("tooltip");
const stations = data.rows.filter((row) => row.major);

const DAY = 86400;
const TICKS = [60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY, 2 * DAY];
const SHORTEST_VIEW = 300;
const LABEL_HEIGHT = 13;
const frame = { left: 0, right: 0, top: 26, bottom: Math.min(1400, Math.max(380, 30 * stations.length)) };
let [from, to] = data.period;

const x = (time) => frame.left + ((time - from) / (to - from)) * (frame.right - frame.left);
const y = (position) => frame.top + position * (frame.bottom - frame.top);
const secondsPerPixel = () => (to - from) / (frame.right - frame.left);
const shorten = (name, most) => (name.length > most ? name.slice(0, most - 1) + "…" : name);

function clock(time, withSeconds) {
  const whole = Math.round(time);
  const parts = [(whole % DAY) / 3600, (whole % 3600) / 60, whole % 60].slice(0, withSeconds ? 3 : 2);
  const text = parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
  return whole >= DAY ? `${text} +${Math.floor(whole / DAY)}` : text;
}

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function draw() {
  svg.replaceChildren();
  svg.setAttribute("height", frame.bottom + 48);
  drawDistanceAxis();
  drawTimeAxis();
  const clip = add(svg, "clipPath", { id: "plot" });
  add(clip, "rect", { x: frame.left, width: Math.max(0, frame.right - frame.left), height: "100%" });
  const plot = add(svg, "g", { "clip-path": "url(#plot)" });
  data.closures.forEach((closure) => drawClosure(plot, closure));
  const labelled = [];
  data.trains
    .filter(({ calls }) => calls[0][2] <= to && calls.at(-1)[1] >= from)
    .forEach((train) => drawTrain(plot, train, labelled));
  if (secondsPerPixel() < 200) {
    data.meets.forEach(({ time, position }) =>
      add(plot, "circle", { class: "meet", cx: x(time), cy: y(position), r: 3 }));
  }
  data.cancelled.forEach((train) => drawCancelled(plot, train));
}

function drawDistanceAxis() {
  const labels = [];
  let lowest = -Infinity;
  for (const { point, position } of stations) {
    const at = Math.max(y(position), lowest + LABEL_HEIGHT);
    if (at - y(position) > LABEL_HEIGHT / 2) continue;
    labels.push(add(svg, "text", { y: at + 4, "text-anchor": "end" }, shorten(point, 28)));
    lowest = at;
  }
  frame.left = Math.max(20, ...labels.map((label) => label.getComputedTextLength())) + 12;
  frame.right = Math.max(frame.left + 50, svg.getBoundingClientRect().width - 30);
  labels.forEach((label) => label.setAttribute("x", frame.left - 8));
  for (const [top, bottom] of data.doubleTracks) {
    const size = { width: frame.right - frame.left, height: y(bottom) - y(top) };
    add(svg, "rect", { class: "double", x: frame.left, y: y(top), ...size });
  }
  for (const { position, major } of data.rows) {
    const ends = { x1: frame.left, x2: frame.right, y1: y(position), y2: y(position) };
    add(svg, "line", { class: major ? "station" : "grid", ...ends });
  }
}

function drawTimeAxis() {
  const least = 80 * secondsPerPixel();
  const tick = TICKS.find((seconds) => seconds >= least) ?? Math.ceil(least / DAY) * DAY;
  for (let time = Math.max(0, Math.ceil(from / tick) * tick); time <= to; time += tick) {
    const kind = time % DAY ? "grid" : "station";
    add(svg, "line", { class: kind, x1: x(time), x2: x(time), y1: frame.top, y2: frame.bottom });
    const place = { x: x(time), y: frame.bottom + 38, "text-anchor": "middle" };
    add(svg, "text", { class: "tick", ...place }, clock(time));
  }
}

function drawClosure(plot, { start, end, top, bottom }) {
  const swell = top === bottom ? 4 : 0;
  const size = { width: x(end) - x(start), height: y(bottom) - y(top) + 2 * swell };
  const box = add(plot, "rect", { class: "closure", x: x(start), y: y(top) - swell, ...size });
  explain(box, "Closure", `${clock(start)} to ${clock(end)}`);
}

function drawTrain(plot, train, labelled) {
  const group = add(plot, "g", { class: "train", color: train.colour, "data-id": train.id });
  const d = train.strokes
    .map((stroke) => "M" + stroke.map(([time, at]) => `${x(time).toFixed(1)} ${y(at).toFixed(1)}`).join("L"))
    .join("");
  add(group, "path", { class: "line", d });
  add(group, "path", { class: "target", d });

  const [time, origin] = train.strokes[0][0];
  const name = shorten(train.id, 14);
  const label = { x: x(time), y: y(origin) + (train.strokes[0].at(-1)[1] > origin ? -7 : 15) };
  const half = 3.5 * name.length + 2;
  if (!labelled.some((other) => other.y === label.y && Math.abs(other.x - label.x) < other.half + half)) {
    add(group, "text", { ...label, "text-anchor": "middle" }, name);
    labelled.push({ ...label, half });
  }
  explain(group, train.id, train.reason, train.calls);
}

function drawCancelled(plot, { id, time, position, reason }) {
  const group = add(plot, "g", { class: "cancelled", color: "#000", "data-id": id });
  const d = `M${x(time) - 4} ${y(position) - 4}l8 8m0 -8l-8 8`;
  add(group, "path", { class: "line", d });
  add(group, "path", { class: "target", d });
  explain(group, `${id} is cancelled`, reason);
}

function explain(element, title, sentence, calls = []) {
  const named = new Set(stations.map((row) => row.point));
  element.addEventListener("pointerenter", () => {
    tooltip.replaceChildren();
    add(tooltip, "strong", {}, title);
    if (sentence) add(tooltip, "p", {}, sentence);
    const table = add(tooltip, "table");
    calls.forEach(([point, arrival, departure], i) => {
      if (!named.has(point) && arrival === departure && i > 0 && i < calls.length - 1) return;
      const row = add(table, "tr");
      const times = [clock(arrival, true), departure > arrival ? `to ${clock(departure, true)}` : ""];
      [point, ...times].forEach((text) => add(row, "td", {}, text));
    });
    tooltip.hidden = false;
  });
  element.addEventListener("pointermove", placeTooltip);
  element.addEventListener("pointerleave", () => (tooltip.hidden = true));
}

function placeTooltip({ clientX, clientY }) {
  const { offsetWidth: width, offsetHeight: height } = tooltip;
  const left = clientX + width + 30 < innerWidth ? clientX + 16 : clientX - width - 16;
  tooltip.style.left = `${Math.max(0, left)}px`;
  tooltip.style.top = `${Math.max(0, Math.min(clientY + 12, innerHeight - height - 4))}px`;
}

function show(start, length) {
  const [first, last] = data.period;
  from = Math.max(first, Math.min(start, last - length));
  to = from + length;
  tooltip.hidden = true;
  draw();
}

function zoom(factor, share = 0.5) {
  const whole = data.period[1] - data.period[0];
  const length = Math.min(whole, Math.max(SHORTEST_VIEW, (to - from) * factor));
  show(from + share * (to - from - length), length);
}

function drawLegend() {
  const legend = document.getElementById("legend");
  const entries = new Map(data.trains.map((train) => [train.group, ["━", train.colour]]));
  if (data.meets.length) entries.set("meet or overtaking", ["○", "#000"]);
  if (data.closures.length) entries.set("closure", ["■", "#bbb"]);
  if (data.doubleTracks.length) entries.set("double track", ["■", "#e8eef3"]);
  if (data.cancelled.length) entries.set("cancelled", ["✕", "#000"]);
  for (const [name, [symbol, colour]] of entries) {
    add(legend, "b", {}, symbol).style.color = colour;
    add(legend, "span", {}, name);
  }
}

svg.addEventListener("wheel", (event) => {
  const before = to - from;
  const share = (event.clientX - svg.getBoundingClientRect().left - frame.left) / (frame.right - frame.left);
  if (event.deltaY) zoom(event.deltaY > 0 ? 1.25 : 0.8, Math.max(0, Math.min(1, share)));
  // Once all is in view, the wheel scrolls the page again.
  if (Math.abs(to - from - before) > 1e-6 || event.deltaY < 0) event.preventDefault();
}, { passive: false });

let grip = null;
svg.addEventListener("pointerdown", (event) => (grip = { at: event.clientX, from }));
addEventListener("pointermove", (event) => {
  if (grip && event.buttons) show(grip.from - (event.clientX - grip.at) * secondsPerPixel(), to - from);
  else grip = null;
});
addEventListener("resize", draw);
document.getElementById("zoom-in").addEventListener("click", () => zoom(0.5));
document.getElementById("zoom-out").addEventListener("click", () => zoom(2));
document.getElementById("reset").addEventListener("click", () => zoom(Infinity));

drawLegend();
draw();
