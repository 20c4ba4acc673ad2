// A record's playback, and its events.

// A frame has what changed at its `time`, in seconds from the start. One that is `whole` replaces all.
const { duration, startOfDay, period, frames } = data;
// A running planner writes a frame at least every 5 s.
const LONGEST_GAP = Math.max(6.5, 3 * period);
// Over a longer time, the way between two poses is not known.
const LONGEST_GLIDE = 1.2;
const DAY = 86400;

// How one value changes.
class History {
  times = [];
  values = [];

  add(time, value) {
    this.times.push(time);
    this.values.push(value);
  }

  indexAt(time) {
    let [low, high] = [0, this.times.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      [low, high] = this.times[middle] <= time ? [middle + 1, high] : [low, middle];
    }
    return low - 1;
  }

  at(time) {
    return this.values[this.indexAt(time)];
  }
}

const FIELDS = ["radius", "pose", "goal", "ground", "cable", "state", "trouble"];
const histories = names.map(() => Object.fromEntries(FIELDS.map((field) => [field, new History()])));
const [activity, maps, moments] = [new History(), new History(), new History()];
for (const frame of frames) {
  moments.add(frame.time, frame);
  if (frame.activity) activity.add(frame.time, frame.activity);
  if (frame.map) maps.add(frame.time, frame.map);
  const changes = new Map(frame.robots);
  histories.forEach((history, robot) => {
    for (const field of changes.has(robot) || frame.whole ? FIELDS : []) {
      const value = changes.get(robot)?.[field];
      if (value !== undefined || frame.whole) history[field].add(frame.time, value);
    }
  });
}

let floor = { index: -1, rows: [] };

function drawFloor(time) {
  const index = Math.max(maps.indexAt(time), 0);
  if (index === floor.index || maps.values.length === 0) return;
  if (index < floor.index) floor = { index: -1, rows: [] };
  for (const { size, rows } of maps.values.slice(floor.index + 1, index + 1)) {
    floor.rows.length = size[1];
    for (const [row, ends] of rows) {
      floor.rows[row] = ends.map((end, at) => (at % 2 ? `H${end}v1H${ends[at - 1]}z` : `M${end} ${row}`)).join("");
    }
  }
  floor.index = index;
  const { size, matrix } = maps.values[index];
  one("#floor").setAttribute("transform", `matrix(${matrix.flat()})`);
  one("#floor rect").setAttribute("width", size[0]);
  one("#floor rect").setAttribute("height", size[1]);
  one("#floor path").setAttribute("d", floor.rows.join(""));
}

// A rule comes at the first of its times, goes at the second, and so on.
const rules = all("#rules [data-times]").map((shape) => ({ shape, times: numbers(shape.dataset.times) }));

function drawRules(time) {
  for (const { shape, times } of rules) {
    shape.style.display = times.findLastIndex((at) => at <= time) % 2 === 0 ? "" : "none";
  }
}

// Between two frames in quick succession, a robot is drawn on its way from one pose to the next.
function poseAt(history, time) {
  const [pose, moment] = [history.at(time), moments.indexAt(time)];
  const [before, after] = [moments.times[moment], moments.times[moment + 1]];
  const next = after - before <= LONGEST_GLIDE ? history.at(after) : null;
  if (!pose?.length || !next?.length) return pose?.length ? pose : null;
  return pose.map((it, axis) => (axis < 2 ? it + ((next[axis] - it) * (time - before)) / (after - before) : it));
}

const shapes = names.map((_, robot) => (selector) => all(`#stage [data-robot="${robot}"] ${selector}`)).map((find) => ({
  disc: find(".disc")[0],
  heading: find(".heading")[0],
  goal: find(".goal")[0],
  anchor: find(".anchor")[0],
  ground: find(".now path"),
  cable: find(".cable"),
}));

function place(shape, position) {
  shape.style.display = position ? "" : "none";
  if (position) shape.setAttribute("transform", `translate(${position.slice(0, 2)})`);
}

function trace(paths, points = []) {
  for (const path of paths) path.setAttribute("d", points.length > 0 ? `M ${points.flat().join(" ")}` : "");
}

function drawRobot(history, { disc, heading, goal, anchor, ground, cable }, time) {
  const [pose, line] = [poseAt(history.pose, time), history.cable.at(time)];
  place(disc, pose);
  place(goal, history.goal.at(time)?.[0]);
  place(anchor, line?.[0]);
  heading.style.display = pose?.length > 2 ? "" : "none";
  heading.setAttribute("transform", `rotate(${pose?.[2] ?? 0})`);
  disc.classList.toggle("troubled", Boolean(history.trouble.at(time)));
  trace(ground, history.ground.at(time));
  ground[0].setAttribute("stroke-width", 2 * (history.radius.at(time) ?? 0));
  // The cable of a robot in trouble may be in doubt, and then it is drawn as it last lay.
  trace(cable, line?.length && pose && !history.trouble.at(time) ? [...line.slice(0, -1), pose.slice(0, 2)] : line);
}

function listStates(time) {
  const moment = moments.indexAt(time);
  const isFromPlan = histories.some(({ state }) => state.at(time) === "as planned");
  const isRecorded = moment >= 0 && (isFromPlan || time - moments.times[moment] <= LONGEST_GAP);
  const item = (className, ...parts) => {
    const element = Object.assign(document.createElement("li"), { className });
    element.append(...parts);
    return element;
  };
  const robots = histories.flatMap(({ state, trouble }, robot) => {
    const isListed = state.at(time) && (trouble.at(time) || attention.robots.includes(robot));
    const name = () => one(`#robots [data-robot="${robot}"]`).cloneNode(true).childNodes;
    return isListed ? [item(trouble.at(time) ? "trouble" : "", ...name(), `: ${state.at(time)}`)] : [];
  });
  const fleet = isRecorded ? item("", `The fleet: ${activity.at(time)}`) : item("trouble", "Nothing was recorded at this time.");
  one("#states").replaceChildren(fleet, ...robots);
}

const events = all("#events tr").map((row) => ({ row, time: Number(one("button", row).dataset.time), robots: pairOf(row) }));
let listed = events;

function markEvent(time) {
  const [list, row] = [one("#events .table"), listed.findLast((event) => event.time <= time)?.row];
  if (row?.matches(".current")) return;
  one("#events .current")?.classList.remove("current");
  if (!row) return;
  row.classList.add("current");
  list.scrollTop = clamp(list.scrollTop, row.offsetTop + 3 * row.offsetHeight - list.clientHeight, row.offsetTop - row.offsetHeight);
}

function draw(time) {
  drawFloor(time);
  drawRules(time);
  histories.forEach((history, robot) => drawRobot(history, shapes[robot], time));
  listStates(time);
  markEvent(time);
  const clock = new Date(Math.round((startOfDay + time) * 1000)).toISOString().slice(11, 21);
  const day = Math.floor((startOfDay + time) / DAY) + 1;
  return startOfDay + duration < DAY ? clock : `Day ${day}, ${clock}`;
}

const player = new Player({ duration, step: 1, pace: 1, stops: () => listed.map(({ time }) => time), draw });

function listEvents() {
  const { chosen } = attention;
  const concerns = ({ robots }) => chosen === null || robots.length === 0 || robots.includes(chosen);
  const isWanted = ({ row }) => one("#routine").checked || !row.matches(".routine");
  for (const event of events) event.row.hidden = !(concerns(event) && isWanted(event));
  listed = events.filter(({ row }) => !row.hidden);
  player.show(player.time);
}

for (const { time } of events.filter(({ row }) => row.matches(".trouble"))) {
  const mark = one("#ticks").appendChild(document.createElement("b"));
  mark.style.left = `${(100 * time) / (duration || 1)}%`;
}
for (const { row, time } of events) {
  row.addEventListener("click", () => {
    player.seek(time);
    player.reveal();
  });
}
one("#go").addEventListener("input", ({ target }) => {
  const typed = target.value.match(/^\s*(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:\.\d+)?))?\s*$/);
  if (!typed) return;
  // The time of day may come round more than once. The nearest is meant.
  const first = 3600 * typed[1] + 60 * typed[2] + Number(typed[3] ?? 0) - startOfDay;
  const nearest = first + DAY * Math.round((player.time - first) / DAY);
  const within = [nearest, nearest + DAY, nearest - DAY].find((time) => time > -1 && time <= duration);
  player.seek(within ?? nearest);
});
one("#routine").checked = events.every(({ row }) => !row.matches(".trouble"));
one("#routine").addEventListener("change", listEvents);
onAttention.push(listEvents);
listEvents();
