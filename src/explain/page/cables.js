// The cables on the stage, and the length that each has out.

// A cable's timetable is [[time, its anchor and bends from then on], ...], and `swept` has a path for
// each segment. `cables.layers[segment]` lists the tethered robots from the lowest cable up.
const { cables } = data;
const cableParts = cables.each.map((cable) => ({
  ...cable,
  ground: one(`#stage [data-robot="${cable.robot}"] .swept`),
  lines: all(`#layers [data-robot="${cable.robot}"] .cable`),
  reel: one(`#reels [data-robot="${cable.robot}"]`),
}));

function showCableLayers(segment) {
  for (const { ground, swept } of cableParts) ground.setAttribute("d", swept[segment]);
  for (const robot of cables.layers[segment] ?? []) one("#layers").append(one(`#layers [data-robot="${robot}"]`));
}

function showCables(time, positionOf) {
  for (const { robot, timetable, lines, reel } of cableParts) {
    const points = [...timetable.findLast(([at]) => at <= time)[1], positionOf(robot)];
    for (const line of lines) line.setAttribute("d", `M${points.join(" ")}`);
    const spans = points.slice(1).map(([x, y], index) => Math.hypot(x - points[index][0], y - points[index][1]));
    const meter = one("meter", reel);
    meter.value = spans.reduce((sum, span) => sum + span) / unitLength;
    one("output", reel).textContent = `${meter.value.toFixed(1)} of ${meter.max} m`;
  }
}

