// Following one robot through every picture and table.

let chosen = null;
// The robots that are followed while the pointer is on none.
let favourites = [];
let followed = [];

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
  viewports.forEach((viewport) => viewport.removeSpot());
  for (const button of all("#robots button")) {
    button.ariaPressed = String(button.dataset.robot === robot);
    if (button.dataset.robot === robot) button.scrollIntoView({ block: "nearest", inline: "nearest" });
  }
  for (const row of all("#crossings [data-pair]")) {
    row.hidden = robot !== null && !pairOf(row).includes(robot);
  }
}

function showSpot(button) {
  const [x, y, later] = numbers(button.dataset.spot);
  seek(spans[later][0]);
  favourites = pairOf(button.closest("tr"));
  follow(favourites);
  revealPlayer();
  stage.pointOut([x, y]);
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
  else if (event.target.closest(".map")) choose(null);
});
document.addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
