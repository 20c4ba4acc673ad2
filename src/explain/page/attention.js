// What the reader looks at: the robots that stand out, and a place that is ringed. One state has all
// of it, so that no part of the page can disagree with another.

// `chosen` is a robot whose own rows are listed. `spot` is { viewport, place, caption }.
const NOTHING = { robots: [], chosen: null, spot: null };
let attention = NOTHING;
const onAttention = [];

function attend(next) {
  const before = attention;
  attention = next;
  if (before.spot !== next.spot) before.spot?.viewport.removeSpot();
  next.spot?.viewport.addSpot(next.spot.place);
  one("#place").replaceChildren(...(next.spot?.caption ?? []));
  for (const button of all("#robots button")) button.ariaPressed = String(robotOf(button) === next.chosen);
  document.body.classList.toggle("attending", next.robots.length > 0);
  document.body.classList.toggle("pointing", next.spot !== null);
  highlight(next.robots);
  onAttention.forEach((listener) => listener());
}

function highlight(robots) {
  if (robots.join() === followed.join()) return;
  followed = robots;
  for (const shape of all(".followed")) shape.classList.remove("followed");
  for (const robot of robots) {
    for (const shape of all(`[data-robot="${robot}"]`)) shape.classList.add("followed");
  }
  document.body.classList.toggle("following", robots.length > 0);
  viewports.forEach((viewport) => viewport.drawIfSeen());
}

const pairOf = (element) => numbers(element.closest("[data-pair]").dataset.pair);

// Rings a place where two robots meet, and zooms in on it.
function pointOut(viewport, place, robots, caption = []) {
  attend({ robots, chosen: attention.chosen, spot: { viewport, place, caption } });
  viewport.closeUp(place);
}

function choose(robot) {
  attend(robot === attention.chosen ? NOTHING : { ...NOTHING, robots: [robot], chosen: robot });
  const [bar, button] = [one("#robots"), one(`#robots [data-robot="${robot}"]`)];
  // `scrollIntoView` would move the page too.
  bar.scrollLeft = clamp(bar.scrollLeft, button.offsetLeft + button.offsetWidth - bar.clientWidth, button.offsetLeft);
}

let beforeClick = attention;
document.addEventListener("click", ({ target, detail }) => {
  const [robot, isOnMap] = [robotOf(target), target.closest(".map")];
  // A double-click zooms, so it takes back what its first click did.
  if (isOnMap && detail > 1) return attend(beforeClick);
  beforeClick = attention;
  if (robot !== null) choose(robot);
  else if (target.matches(".all")) attend(NOTHING);
  // A robot that is chosen by its name may be anywhere.
  if (robot !== null && !isOnMap) viewports.forEach((viewport) => viewport.zoomBy(0));
});
document.addEventListener("pointermove", ({ target, pointerType }) => {
  if (pointerType !== "mouse") return;
  const robot = robotOf(target);
  const others = attention.spot ? attention.robots.filter((it) => it !== robot) : [];
  highlight(robot === null ? attention.robots : [...others, robot].sort());
});

