// Playback on the stage.

const makespan = spans.at(-1)[1];
const stops = [...spans.map(([start]) => start), makespan];
const step = onGrid ? 1 : 0.5;
// Real time, unless that would take too long to watch.
const pace = Math.max(onGrid ? 4 : 1, makespan / 30);

const [scrubber, play] = [one("#scrubber"), one("#play")];
const stage = viewportOf(one("#stage"));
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
    [discs[robot], pieces[robot].lastElementChild].forEach((element, index) => {
      const mark = stage.symbols.marks.get(element);
      mark.most = stageRadii[segment]?.[robot][index] ?? mark.least;
    });
  });
  showCableLayers(segment);
  ticks.forEach((tick, index) => tick.classList.toggle("current", index === segment));
}

function show(when) {
  time = clamp(when, 0, makespan);
  const current = spans.findLastIndex(([start]) => start <= time);
  if (current !== segment) showSegment(current);
  timetables.forEach((timetable, robot) => {
    discs[robot].setAttribute("transform", `translate(${positionAt(timetable, time)})`);
    discs[robot].style.display = hasVanished(timetable, time) ? "none" : "";
  });
  showCables(time, (robot) => positionAt(timetables[robot], time));
  stage.draw();
  const clock = onGrid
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

document.addEventListener("keydown", (event) => {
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
scrubber.addEventListener("input", () => seek(scrubber.valueAsNumber));

scrubber.max = makespan;
show(0);

