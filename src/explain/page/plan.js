// A plan's playback, and its tables.

// A timetable is [[time, [x, y]], ...], a span is a segment's [start, end], and
// `stageRadii[segment][robot]` has the largest radii for a robot's disc and line.
const { stageRadii, robotsVanish, spans, timetables } = data;
const makespan = spans.at(-1)[1];
const stops = [...spans.map(([start]) => start), makespan];

const discs = all("#stage .disc");
const pieces = all("#stage .now");
const ticks = spans.map((_, segment) => {
  const tick = one("#ticks").appendChild(document.createElement("span"));
  tick.style.flexGrow = (1000 * (stops[segment + 1] - stops[segment])) / (makespan || 1);
  return tick;
});

let segment = null;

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

function draw(time) {
  const current = spans.findLastIndex(([start]) => start <= time);
  if (current !== segment) showSegment(current);
  timetables.forEach((timetable, robot) => {
    discs[robot].setAttribute("transform", `translate(${positionAt(timetable, time)})`);
    discs[robot].style.display = hasVanished(timetable, time) ? "none" : "";
  });
  showCables(time, (robot) => positionAt(timetables[robot], time));
  const clock = onGrid
    ? `step ${Math.floor(time)} of ${makespan}`
    : `${time.toFixed(1)} of ${makespan.toFixed(1)} s`;
  return `Segment ${segment + 1} · ${clock}`;
}

// Real time, unless that would take too long to watch.
const pace = Math.max(onGrid ? 4 : 1, makespan / 30);
const player = new Player({ duration: makespan, step: onGrid ? 1 : 0.5, pace, stops: () => stops, draw });

onAttention.push(() => {
  for (const row of all("#crossings [data-pair]")) {
    row.hidden = attention.chosen !== null && !pairOf(row).includes(attention.chosen);
  }
});

document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-spot]")) return;
  const [x, y, later] = numbers(target.dataset.spot);
  const [robot, now, other, before] = all("td", target.closest("tr")).map((cell) => cell.cloneNode(true).childNodes);
  player.seek(spans[later][0]);
  const zone = one(".shared b", target.closest("tr"))?.cloneNode(true).childNodes;
  const relation = zone ? [" needs ", ...zone, " after ", ...other, " in"] : [" meets the trail of ", ...other, " from"];
  const caption = [...robot, " in segment ", ...now, ...relation, " segment ", ...before];
  pointOut(stage, [x, y], pairOf(target), caption);
  player.reveal();
});
