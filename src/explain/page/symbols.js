// Keeps a picture's symbols at a readable size at every zoom. Where a symbol has no room for a
// legible label, the label stands beside it.

// In pixels.
const SYMBOL_RADIUS = 12;
const MIN_FONT_SIZE = 11;
const [LETTER_WIDTH, LABEL_HEIGHT] = [7.5, 11];
// Square pixels of picture for each label, below which labels would bury the paths.
const MIN_AREA_PER_LABEL = 1500;
const OCCUPANCY_CELL = 4;
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [0.8, -0.8], [-0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]];

// A line, or a group of shapes around a point.
class Mark {
  constructor(element) {
    this.element = element;
    [this.least, this.drawn] = numbers(element.dataset.radii);
    this.most = this.drawn;
    this.lineWidth = element.getAttribute("stroke-width");
    this.text = one("text", element);
    this.share = 1;
    this.side = SIDES[0];
  }

  resize(pixelsPerUnit) {
    this.radius = clamp(SYMBOL_RADIUS / pixelsPerUnit, this.least, this.most);
    const share = this.radius / this.drawn || 1;
    if (share === this.share) return;
    this.share = share;
    if (this.lineWidth) this.element.setAttribute("stroke-width", this.lineWidth * share);
    for (const shape of this.element.children) shape.setAttribute("transform", `scale(${share})`);
  }

  get position() {
    const { e, f } = this.element.transform.baseVal[0].matrix;
    return [e, f];
  }

  get legs() {
    const coordinates = numbers(this.element.getAttribute("d").slice(2));
    const point = (index) => coordinates.slice(2 * index, 2 * index + 2);
    return Array.from({ length: coordinates.length / 2 - 1 }, (_, index) => [point(index), point(index + 1)]);
  }

  get caption() {
    return (this.element.matches(".disc, .length") ? "" : "pause ") + this.text.textContent;
  }

  showLabel(layer, [x, y]) {
    if (!this.label) {
      this.label = appendSvg(layer, "text");
      this.label.textContent = this.caption;
      const owner = this.element.closest("[data-robot]");
      if (owner) this.label.dataset.robot = owner.dataset.robot;
      this.label.classList.toggle("followed", Boolean(owner?.matches(".followed")));
      const shape = this.element.firstElementChild;
      const colour = shape.getAttribute("stroke") ?? shape.getAttribute("fill");
      this.label.style.fill = `color-mix(in srgb, ${colour} 70%, black)`;
    }
    this.label.style.display = "";
    this.label.setAttribute("x", x);
    this.label.setAttribute("y", y + 0.4 * LABEL_HEIGHT);
  }
}

class Symbols {
  constructor(svg) {
    this.marks = new Map(all("[data-radii]", svg).map((element) => [element, new Mark(element)]));
    this.lettered = [...this.marks.values()].filter((mark) => mark.text);
    // Labels keep off the lines of a segment. Elsewhere, lines cross and move.
    const lines = svg.closest(".segment") ? all(".line", svg) : [];
    this.lines = lines.map((line) => this.marks.get(line));
    this.layer = appendSvg(svg, "g");
    this.layer.classList.add("labels");
  }

  // `corner` is the picture's point at the top left of a frame of `frame` pixels.
  draw(corner, frame, pixelsPerUnit) {
    for (const mark of this.marks.values()) mark.resize(pixelsPerUnit);
    this.layer.setAttribute("transform", `translate(${corner}) scale(${1 / pixelsPerUnit})`);

    const isInFrame = (at, half) => at.every((it, axis) => half[axis] <= it && it <= frame[axis] - half[axis]);
    const toPixels = (point) => point.map((it, axis) => (it - corner[axis]) * pixelsPerUnit);
    const taken = new Set();
    let tooSmall = [];
    for (const mark of this.lettered) {
      const at = toPixels(mark.position);
      const radius = mark.radius * pixelsPerUnit;
      const isLegible = mark.text.getAttribute("font-size") * mark.share * pixelsPerUnit >= MIN_FONT_SIZE;
      mark.text.style.visibility = isLegible ? "" : "hidden";
      if (mark.label) mark.label.style.display = "none";
      if (!isInFrame(at, [0, 0]) || mark.element.style.display === "none") continue;
      const half = Math.min(radius, SYMBOL_RADIUS) - 1;
      for (const cell of cellsUnder(at, [half, half])) taken.add(cell);
      if (!isLegible && !mark.element.matches(".stop")) tooSmall.push({ mark, at, radius });
    }
    if (tooSmall.length * MIN_AREA_PER_LABEL > frame[0] * frame[1]) {
      tooSmall = tooSmall.filter(({ mark }) => !mark.element.matches(".disc"));
    }
    const lines = tooSmall.length > 0 ? this.lines.flatMap((line) => line.legs) : [];
    const crossed = new Set(lines.flatMap((leg) => cellsAlong(leg.map(toPixels), frame)));
    // A label that finds no free side is left out, and appears on zooming in.
    for (const { mark, at, radius } of tooSmall) {
      const half = [(LETTER_WIDTH * mark.caption.length) / 2, LABEL_HEIGHT / 2];
      const middle = (side) => at.map((it, axis) => it + side[axis] * (radius + OCCUPANCY_CELL + half[axis]));
      const isFree = (side) =>
        isInFrame(middle(side), half) && !cellsUnder(middle(side), half).some((cell) => taken.has(cell));
      // Trying its last side first keeps a label from jumping about.
      const free = [mark.side, ...SIDES].filter(isFree);
      const side = free.find((it) => !cellsUnder(middle(it), half).some((cell) => crossed.has(cell))) ?? free[0];
      if (!side) continue;
      mark.side = side;
      for (const cell of cellsUnder(middle(side), half)) taken.add(cell);
      mark.showLabel(this.layer, middle(side));
    }
  }
}

// The cells under the part of a leg that lies in the frame.
function cellsAlong([from, to], frame) {
  let [first, last] = [0, 1];
  for (const axis of [0, 1]) {
    const shares = [0, frame[axis]].map((edge) => (edge - from[axis]) / (to[axis] - from[axis] || 1e-9));
    [first, last] = [Math.max(first, Math.min(...shares)), Math.min(last, Math.max(...shares))];
  }
  const step = OCCUPANCY_CELL / Math.hypot(to[0] - from[0], to[1] - from[1]);
  const cells = [];
  for (let share = first; share <= last; share += step) {
    cells.push(...cellsUnder(from.map((it, axis) => it + share * (to[axis] - it)), [0, 0]));
  }
  return cells;
}

function cellsUnder([x, y], [halfWidth, halfHeight]) {
  const cell = (pixel) => Math.floor(pixel / OCCUPANCY_CELL);
  const cells = [];
  for (let column = cell(x - halfWidth); column <= cell(x + halfWidth); column++) {
    for (let row = cell(y - halfHeight); row <= cell(y + halfHeight); row++) cells.push(column * 4096 + row);
  }
  return cells;
}

