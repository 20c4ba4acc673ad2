// The plan's figures. The pictures and tables are complete without any of these scripts.

const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const numbers = (text) => text.split(" ").map(Number);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// Lengths are in picture units, of which a metre or a cell has `unitLength`. A timetable is
// [[time, [x, y]], ...], a span is a segment's [start, end], and `stageRadii[segment][robot]` has
// the largest radii for a robot's disc and line.
const { size, unitLength, robotRadius, stageRadii, onGrid, robotsVanish, spans, timetables, cables } =
  JSON.parse(one("#plan").textContent);

function appendSvg(parent, tag) {
  return parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
}

