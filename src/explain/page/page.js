// Playback, and following one robot. The pictures and tables are complete without it.

const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];

// A timetable is [[time, [x, y]], ...]; a span is a segment's [start, end].
const { inSteps, robotsVanish, spans, timetables } = JSON.parse(one("#plan").textContent);
const makespan = spans.at(-1)[1];
const stops = [...spans.map(([start]) => start), makespan];
const step = inSteps ? 1 : 0.5;
// Real time, unless that would take too long to watch.
const pace = Math.max(inSteps ? 4 : 1, makespan / 30);

const [stage, scrubber, play, spot] = ["#stage", "#scrubber", "#play", "#spot"].map(one);
const discs = all("#stage .disc");
const pieces = all("#stage .now");
const ticks = spans.map((_, segment) => {
  const tick = one("#ticks").appendChild(document.createElement("span"));
  tick.style.flexGrow = (1000 * (stops[segment + 1] - stops[segment])) / (makespan || 1);
  return tick;
});

let time = 0;
let segment = null;
let animation = null;
let chosen = null;
// The robots that are followed while the pointer is on none.
let favourites = [];
let followed = [];
let zoom = 1;

function positionAt(timetable, when) {
  const next = timetable.findIndex(([at]) => at > when);
  if (next < 1) return timetable.at(next)[1];
  const [[before, from], [after, to]] = [timetable[next - 1], timetable[next]];
  return from.map((value, axis) => value + ((to[axis] - value) * (when - before)) / (after - before));
}

const hasVanished = (timetable, when) => robotsVanish && when > timetable.at(-1)[0];

function showSegment(next) {
  segment = next;
  const [start, end] = spans[segment];
  timetables.forEach((timetable, robot) => {
    const corners = timetable.filter(([at]) => start < at && at < end).map(([, point]) => point);
    const points = [positionAt(timetable, start), ...corners, positionAt(timetable, end)];
    const path = hasVanished(timetable, start) ? "" : `M${points.join(" ")}`;
    for (const line of pieces[robot].children) line.setAttribute("d", path);
  });
  ticks.forEach((tick, index) => tick.classList.toggle("current", index === segment));
}

function show(when) {
  time = Math.min(Math.max(when, 0), makespan);
  const current = spans.findLastIndex(([start]) => start <= time);
  if (current !== segment) showSegment(current);
  timetables.forEach((timetable, robot) => {
    discs[robot].setAttribute("transform", `translate(${positionAt(timetable, time)})`);
    discs[robot].style.display = hasVanished(timetable, time) ? "none" : "";
  });
  const clock = inSteps
    ? `step ${Math.floor(time)} of ${makespan}`
    : `${time.toFixed(1)} of ${makespan.toFixed(1)} s`;
  one("#clock").textContent = scrubber.ariaValueText = `Segment ${segment} · ${clock}`;
  scrubber.value = time;
}

function stop() {
  cancelAnimationFrame(animation);
  animation = null;
  play.ariaPressed = "false";
}

function seek(when) {
  stop();
  show(when);
}

function togglePlay() {
  if (animation !== null) return stop();
  if (time >= makespan) seek(0);
  const [from, began] = [time, performance.now()];
  const advance = () => {
    show(from + ((performance.now() - began) / 1000) * pace);
    if (time < makespan) animation = requestAnimationFrame(advance);
    else stop();
  };
  play.ariaPressed = "true";
  advance();
}

const back = () => seek(stops.findLast((at) => at < time) ?? 0);
const forward = () => seek(stops.find((at) => at > time) ?? makespan);
const stepBy = (steps) => seek((Math.round(time / step) + steps) * step);
const revealPlayer = () => one(".player").scrollIntoView({ block: "nearest" });

// Zooms around the chosen robot, or else the middle.
function cycleZoom() {
  zoom = zoom === 4 ? 1 : zoom * 2;
  stage.style.setProperty("--zoom", zoom);
  one("#zoom").textContent = `${zoom}×`;
  const { width, height } = stage.viewBox.baseVal;
  centreOn(chosen === null ? [width / 2, height / 2] : positionAt(timetables[chosen], time));
}

function centreOn([x, y]) {
  const [frame, scale] = [stage.parentElement, stage.clientWidth / stage.viewBox.baseVal.width];
  frame.scrollTo(x * scale - frame.clientWidth / 2, y * scale - frame.clientHeight / 2);
}

function follow(robots) {
  if (robots.join() === followed.join()) return;
  followed = robots;
  for (const shape of all(".followed")) shape.classList.remove("followed");
  for (const robot of robots) {
    for (const shape of all(`[data-robot="${robot}"]`)) shape.classList.add("followed");
  }
  document.body.classList.toggle("following", robots.length > 0);
}

const pairOf = (row) => row.dataset.pair.split(" ");

function choose(robot) {
  chosen = robot;
  favourites = robot === null ? [] : [robot];
  follow(favourites);
  spot.classList.remove("shown");
  for (const button of all("#robots button")) {
    button.ariaPressed = String(button.dataset.robot === robot);
    if (button.dataset.robot === robot) button.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
  for (const row of all("#crossings [data-pair]")) {
    row.hidden = robot !== null && !pairOf(row).includes(robot);
  }
}

function showSpot(button) {
  const [x, y, later] = button.dataset.spot.split(" ").map(Number);
  seek(spans[later][0]);
  spot.setAttribute("transform", `translate(${x} ${y})`);
  spot.classList.add("shown");
  favourites = pairOf(button.closest("tr"));
  follow(favourites);
  centreOn([x, y]);
  revealPlayer();
}

const robotAt = (event) => event.target.closest("[data-robot]")?.dataset.robot ?? null;

document.addEventListener("pointerover", (event) => {
  const robot = robotAt(event);
  if (event.pointerType === "mouse") follow(robot === null ? favourites : [robot]);
});
document.addEventListener("click", (event) => {
  const robot = robotAt(event);
  if (robot !== null) choose(robot === chosen ? null : robot);
  else if (event.target.matches("[data-spot]")) showSpot(event.target);
  else if (event.target.closest("figure, #stage")) choose(null);
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") return choose(null);
  const action = {
    ArrowLeft: event.shiftKey ? () => stepBy(-1) : back,
    ArrowRight: event.shiftKey ? () => stepBy(1) : forward,
    " ": event.target.matches("button") ? null : togglePlay,
  }[event.key];
  if (!action || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  action();
  revealPlayer();
});
play.addEventListener("click", togglePlay);
one("#back").addEventListener("click", back);
one("#forward").addEventListener("click", forward);
one("#zoom").addEventListener("click", cycleZoom);
scrubber.addEventListener("input", () => seek(scrubber.valueAsNumber));

scrubber.max = makespan;
show(0);
