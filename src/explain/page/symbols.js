// Keeps a picture's symbols at a readable size at every zoom, and says whose they are. A label stands
// beside a symbol that has no room for it, and beside a line whose symbol is out of view.

// The robots that stand out. Each is ringed, and named in full.
let followed = [];

// In pixels.
const SYMBOL_RADIUS = 12;
const HALO_GAP = 7;
const LINE_LABEL_SPACING = 90;
const MIN_FONT_SIZE = 11;
const [LETTER_WIDTH, LABEL_HEIGHT] = [7.5, 11];
// Square pixels of picture for each label, below which labels would bury the paths.
const MIN_AREA_PER_LABEL = 1500;
const OCCUPANCY_CELL = 4;
const MAX_NAME_LETTERS = 24;
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [0.8, -0.8], [-0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]];

// A line, or a group of shapes around a point.
class Mark {
  constructor(element) {
    this.element = element;
    [this.least, this.drawn] = numbers(element.dataset.radii);
    this.most = this.drawn;
    this.lineWidth = element.getAttribute("stroke-width");
    this.text = one("text", element);
    this.robot = robotOf(element);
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
    const coordinates = numbers(this.element.getAttribute("d").slice(1).replaceAll(",", " "));
    const point = (index) => coordinates.slice(2 * index, 2 * index + 2);
    return Array.from({ length: Math.max(coordinates.length / 2 - 1, 0) }, (_, index) => [point(index), point(index + 1)]);
  }

  get isFollowed() {
    return followed.includes(this.robot);
  }

  get caption() {
    if (this.element.matches(".length")) return this.text.textContent;
    if (!this.element.matches(".disc, .line")) return `pause ${this.text.textContent}`;
    if (!this.isFollowed) return tags[this.robot];
    const name = [...names[this.robot]];
    return name.slice(0, MAX_NAME_LETTERS).join("") + (name.length > MAX_NAME_LETTERS ? "…" : "");
  }

  showLabel(layer, caption, [x, y]) {
    if (!this.label) {
      this.label = appendSvg(layer, "text");
      if (this.robot !== null) this.label.dataset.robot = this.robot;
      const shape = this.element.firstElementChild ?? this.element;
      const colour = shape.getAttribute("stroke") ?? shape.getAttribute("fill");
      this.label.style.fill = `color-mix(in srgb, ${colour} 70%, black)`;
    }
    // A node that is replaced under the pointer loses its click.
    if (this.label.textContent !== caption) this.label.textContent = caption;
    this.label.classList.toggle("followed", this.isFollowed);
    this.label.style.display = "";
    this.label.setAttribute("x", x);
    this.label.setAttribute("y", y + 0.4 * LABEL_HEIGHT);
  }
}

const tags = all("#robots i").map((tag) => tag.textContent);

class Symbols {
  constructor(svg) {
    this.marks = new Map(all("[data-radii]", svg).map((element) => [element, new Mark(element)]));
    this.lettered = [...this.marks.values()].filter((mark) => mark.text);
    this.lines = [...this.marks.values()].filter((mark) => mark.element.matches(".line"));
    // Labels keep off the lines of a segment. Elsewhere, lines cross and move.
    this.avoidsLines = Boolean(svg.closest(".segment"));
    this.layer = appendSvg(svg, "g");
    this.layer.classList.add("labels");
    this.halos = appendSvg(this.layer, "path");
  }

  // `corner` is the picture's point at the top left of a frame of `frame` pixels.
  draw(corner, frame, pixelsPerUnit) {
    for (const mark of this.marks.values()) {
      mark.resize(pixelsPerUnit);
      if (mark.label) mark.label.style.display = "none";
    }
    this.layer.setAttribute("transform", `translate(${corner}) scale(${1 / pixelsPerUnit})`);
    const toPixels = (point) => point.map((it, axis) => (it - corner[axis]) * pixelsPerUnit);
    const [taken, inView] = [new Set(), new Set()];
    let wanted = [];
    for (const mark of this.lettered) {
      const [at, radius] = [toPixels(mark.position), mark.radius * pixelsPerUnit];
      const isLegible = mark.text.getAttribute("font-size") * mark.share * pixelsPerUnit >= MIN_FONT_SIZE;
      mark.text.style.visibility = isLegible ? "" : "hidden";
      if (!isInFrame(at, [0, 0], frame) || mark.element.style.display === "none") continue;
      const half = Math.min(radius, SYMBOL_RADIUS) - 1;
      for (const cell of cellsUnder(at, [half, half])) taken.add(cell);
      const isDisc = mark.element.matches(".disc");
      if (isDisc) inView.add(mark.robot);
      const hasHalo = isDisc && mark.isFollowed;
      if (hasHalo || (!isLegible && !mark.element.matches(".stop"))) {
        wanted.push({ mark, places: [at], radius: radius + (hasHalo ? HALO_GAP : 0), hasHalo });
      }
    }
    const halo = ({ places: [[x, y]], radius }) => `M${x - radius} ${y}a${radius} ${radius} 0 1 0 0-.01z`;
    this.halos.setAttribute("d", wanted.filter((it) => it.hasHalo).map(halo).join(""));
    wanted.push(...this.namelessLines(inView, frame, toPixels, pixelsPerUnit));
    if (wanted.length * MIN_AREA_PER_LABEL > frame[0] * frame[1]) {
      wanted = wanted.filter(({ mark }) => mark.isFollowed || !mark.element.matches(".disc, .line"));
    }
    wanted.sort((one, other) => other.mark.isFollowed - one.mark.isFollowed);
    const legs = this.avoidsLines && wanted.length > 0 ? this.lines.flatMap((line) => line.legs) : [];
    const points = legs.flatMap((leg) => pointsAlong(leg.map(toPixels), frame, OCCUPANCY_CELL));
    const crossed = new Set(points.flatMap((point) => cellsUnder(point, [0, 0])));
    for (const label of wanted) this.write(label, frame, taken, crossed);
  }

  // One line for each robot whose disc is out of view, with places on it: the nearest to the middle first.
  *namelessLines(inView, frame, toPixels, pixelsPerUnit) {
    const offCentre = ([x, y]) => Math.abs(Math.hypot(x - frame[0] / 2, y - frame[1] / 2) - LINE_LABEL_SPACING);
    // The piece that it drives now comes after its whole route.
    for (const mark of this.lines.toReversed()) {
      if (inView.has(mark.robot) || (mark.element.closest(".route") && !mark.isFollowed)) continue;
      const places = mark.legs.flatMap((leg) => pointsAlong(leg.map(toPixels), frame, LINE_LABEL_SPACING / 3));
      if (places.length === 0) continue;
      inView.add(mark.robot);
      const radius = (mark.lineWidth * mark.share * pixelsPerUnit) / 2;
      yield { mark, radius, places: places.sort((one, other) => offCentre(one) - offCentre(other)) };
    }
  }

  // A label that finds no free side is left out, and appears on zooming in.
  write({ mark, places, radius }, frame, taken, crossed) {
    const half = [(LETTER_WIDTH * mark.caption.length) / 2, LABEL_HEIGHT / 2];
    const covers = (middle, cells) => cellsUnder(middle, half).some((cell) => cells.has(cell));
    let choice = null;
    for (const at of places) {
      // Trying its last side first keeps a label from jumping about.
      const sides = [mark.side, ...SIDES].map((side) => ({
        side,
        middle: at.map((it, axis) => it + side[axis] * (radius + OCCUPANCY_CELL + half[axis])),
      }));
      const free = sides.filter(({ middle }) => isInFrame(middle, half, frame) && !covers(middle, taken));
      const clear = free.find(({ middle }) => !covers(middle, crossed));
      choice = clear ?? choice ?? free[0];
      if (clear) break;
    }
    if (!choice) return;
    mark.side = choice.side;
    for (const cell of cellsUnder(choice.middle, half)) taken.add(cell);
    mark.showLabel(this.layer, mark.caption, choice.middle);
  }
}

const isInFrame = (at, half, frame) => at.every((it, axis) => half[axis] <= it && it <= frame[axis] - half[axis]);

// Points that are `spacing` apart, on the part of a leg that lies in the frame.
function pointsAlong([from, to], frame, spacing) {
  let [first, last] = [0, 1];
  for (const axis of [0, 1]) {
    const shares = [0, frame[axis]].map((edge) => (edge - from[axis]) / (to[axis] - from[axis] || 1e-9));
    [first, last] = [Math.max(first, Math.min(...shares)), Math.min(last, Math.max(...shares))];
  }
  const step = spacing / Math.hypot(to[0] - from[0], to[1] - from[1]);
  const points = [];
  for (let share = first; share <= last; share += step) {
    points.push(from.map((it, axis) => it + share * (to[axis] - it)));
  }
  return points;
}

function cellsUnder([x, y], [halfWidth, halfHeight]) {
  const cell = (pixel) => Math.floor(pixel / OCCUPANCY_CELL);
  const cells = [];
  for (let column = cell(x - halfWidth); column <= cell(x + halfWidth); column++) {
    for (let row = cell(y - halfHeight); row <= cell(y + halfHeight); row++) cells.push(column * 4096 + row);
  }
  return cells;
}

