// Zooming and panning a picture, by mouse, touch or buttons, and its scale bar.

// In pixels: the smallest robot's radius at the closest zoom, and when a place is pointed out.
const [MAX_ROBOT_RADIUS, CLOSE_UP_ROBOT_RADIUS] = [120, 14];
const MAX_SCALE_BAR = 90;
const MIN_DRAG = 5;

class Viewport {
  // `card` holds the picture.
  constructor(card) {
    this.card = card;
    this.svg = one(".map", card);
    this.svg.after(one("#tools").content.cloneNode(true));
    this.zoom = 1;
    this.centre = size.map((side) => side / 2);
    this.listenToButtons();
    this.listenToPointers();
  }

  // Made on first use, since most pictures of a long page are never looked at.
  get symbols() {
    return (this.madeSymbols ??= new Symbols(this.svg));
  }

  get frame() {
    const { width, height } = this.svg.getBoundingClientRect();
    return [width, height];
  }

  get pixelsPerUnit() {
    return this.zoom * Math.min(...this.frame.map((pixels, axis) => pixels / size[axis]));
  }

  // The zoom at which the smallest robot has this radius in pixels.
  zoomFor(radius) {
    return (this.zoom * radius) / (robotRadius * this.pixelsPerUnit);
  }

  limited(zoom) {
    return clamp(zoom, 1, Math.max(4, this.zoomFor(MAX_ROBOT_RADIUS)));
  }

  show(centre, zoom) {
    this.zoom = this.limited(zoom);
    const slack = (1 - 1 / this.zoom) / 2;
    this.centre = centre.map((it, axis) => clamp(it, size[axis] * (0.5 - slack), size[axis] * (0.5 + slack)));
    this.card.classList.toggle("zoomed", this.zoom > 1);
    this.draw();
  }

  // Zooms by `factor`, and moves what lies under the pointer at `from` to `to`.
  move(from, to, factor) {
    const { x, y, width, height } = this.svg.getBoundingClientRect();
    const middle = [x + width / 2, y + height / 2];
    const zoom = this.limited(this.zoom * factor);
    const [before, after] = [this.pixelsPerUnit, (this.pixelsPerUnit * zoom) / this.zoom];
    const shift = (axis) => (from[axis] - middle[axis]) / before - (to[axis] - middle[axis]) / after;
    this.show(this.centre.map((it, axis) => it + shift(axis)), zoom);
  }

  // With 0, to the whole map.
  zoomBy(factor) {
    if (factor > 0 || this.zoom > 1) this.show(this.centre, this.zoom * factor);
  }

  // By these shares of the frame.
  panBy(shares) {
    const shift = this.frame.map((pixels, axis) => (shares[axis] * pixels) / this.pixelsPerUnit);
    this.show(this.centre.map((it, axis) => it + shift[axis]), this.zoom);
  }

  // Zooms in until the robots at a place can be told apart.
  closeUp(place) {
    this.show(place, Math.max(this.zoom, this.zoomFor(CLOSE_UP_ROBOT_RADIUS)));
  }

  addSpot(place) {
    this.spot ??= appendSvg(this.svg, "circle");
    this.symbols.layer.before(this.spot);
    this.spot.classList.add("spot");
    if (this.svg.id === "stage") this.spot.id = "spot";
    this.spot.setAttribute("r", (onGrid ? 1.8 : 3.5) * robotRadius);
    this.spot.setAttribute("transform", `translate(${place.join(" ")})`);
  }

  removeSpot() {
    this.spot?.remove();
    this.spot = null;
  }

  // Any other is drawn as it comes into view.
  drawIfSeen() {
    if (this.isSeen) this.draw();
  }

  draw() {
    const [frame, pixelsPerUnit] = [this.frame, this.pixelsPerUnit];
    if (!pixelsPerUnit) return;
    const extent = frame.map((pixels) => pixels / pixelsPerUnit);
    const corner = this.centre.map((it, axis) => it - extent[axis] / 2);
    this.svg.setAttribute("viewBox", [...corner, ...extent].join(" "));
    this.svg.style.setProperty("--pixel", 1 / pixelsPerUnit);
    this.symbols.draw(corner, frame, pixelsPerUnit);
    this.drawScaleBar(pixelsPerUnit * unitLength);
  }

  drawScaleBar(pixelsPerLength) {
    const most = MAX_SCALE_BAR / pixelsPerLength;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = Number(([5, 2, 1].find((factor) => factor * power <= most) * power).toPrecision(1));
    const unit = onGrid ? (length === 1 ? "cell" : "cells") : "m";
    one(".scale span", this.card).style.width = `${length * pixelsPerLength}px`;
    one(".scale output", this.card).textContent = `${length} ${unit}`;
  }

  listenToButtons() {
    for (const [button, factor] of [[".in", 2], [".out", 0.5], [".fit", 0]]) {
      one(button, this.card).addEventListener("click", () => this.zoomBy(factor));
    }
  }

  listenToPointers() {
    const placeOf = (event) => [event.clientX, event.clientY];
    const pointers = new Map();
    let hasDragged = false;
    const middle = () => [0, 1].map((axis) => [...pointers.values()].reduce((sum, it) => sum + it[axis], 0) / pointers.size);
    const distance = ([x, y], [otherX, otherY] = [x, y]) => Math.hypot(x - otherX, y - otherY);

    this.svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      if (event.isPrimary) pointers.clear();
      hasDragged = pointers.size > 0;
      pointers.set(event.pointerId, placeOf(event));
    });
    this.svg.addEventListener("pointermove", (event) => {
      if (!pointers.has(event.pointerId) || event.buttons === 0) return;
      hasDragged ||= distance(placeOf(event), pointers.get(event.pointerId)) >= MIN_DRAG;
      if (!hasDragged) return;
      this.svg.setPointerCapture(event.pointerId);
      const [from, spread] = [middle(), distance(...pointers.values())];
      pointers.set(event.pointerId, placeOf(event));
      this.move(from, middle(), spread ? distance(...pointers.values()) / spread : 1);
    });
    for (const kind of ["pointerup", "pointercancel"]) {
      this.svg.addEventListener(kind, (event) => pointers.delete(event.pointerId));
    }
    // The end of a drag is not a click on a robot.
    this.svg.addEventListener("click", (event) => hasDragged && event.stopPropagation());
    this.svg.addEventListener("dblclick", (event) => this.move(placeOf(event), placeOf(event), 2));
    const onWheel = (event) => {
      // Otherwise the wheel scrolls the page. A touchpad's pinch comes with Ctrl.
      if (!event.ctrlKey && !event.metaKey && !this.card.matches(".enlarged, .zoomed")) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      this.move(placeOf(event), placeOf(event), 2 ** clamp(-pixels / 100, -0.5, 0.5));
    };
    this.svg.addEventListener("wheel", onWheel, { passive: false });
  }
}

const viewports = new Map(all("figure, .player").map((card) => [card, new Viewport(card)]));
const viewportOf = (element) => viewports.get(element.closest("figure, .player"));

const resizes = new ResizeObserver((entries) => entries.forEach(({ target }) => viewportOf(target).draw()));
function noteArrival({ target, isIntersecting }) {
  viewportOf(target).isSeen = isIntersecting;
  // An observer reports the first size too, and so draws it.
  resizes[isIntersecting ? "observe" : "unobserve"](one(".map", target));
}
const arrivals = new IntersectionObserver((entries) => entries.forEach(noteArrival), { rootMargin: "50%" });
for (const card of viewports.keys()) arrivals.observe(card);
matchMedia("print").addEventListener("change", () => viewports.forEach((viewport) => viewport.draw()));

