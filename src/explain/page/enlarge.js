// One picture over the whole window.

const figures = all("figure");
let enlarged = null;

// `null` returns to the page.
function enlarge(card) {
  const before = enlarged;
  enlarged = card;
  for (const changed of [before, card].filter(Boolean)) {
    changed.classList.toggle("enlarged", changed === card);
    one(".enlarge", changed).textContent = changed === card ? "Close" : "Enlarge";
  }
  if (card === null) {
    viewports.get(before).zoomBy(0);
    before.scrollIntoView({ block: "nearest" });
  }
  one(".enlarge", card ?? before).focus({ preventScroll: true });
}

// Shows the same part of the map in the next or the previous picture.
function turn(pictures) {
  const next = figures[figures.indexOf(enlarged) + pictures];
  if (!next) return;
  const before = viewports.get(enlarged);
  const { centre, zoom } = before;
  before.zoomBy(0);
  enlarge(next);
  viewports.get(next).show(centre, zoom);
}

for (const [card, viewport] of viewports) {
  one(".enlarge", card).addEventListener("click", () => enlarge(card === enlarged ? null : card));
  one(".previous", card).addEventListener("click", () => turn(-1));
  one(".next", card).addEventListener("click", () => turn(1));
  one("[data-pass]", card)?.addEventListener("click", ({ target }) => {
    enlarge(card);
    viewport.pointOut(numbers(target.dataset.pass));
  });
}
one(".previous", figures[0]).disabled = one(".next", figures.at(-1)).disabled = true;

// Captures, so that these keys do not also reach playback.
document.addEventListener(
  "keydown",
  (event) => {
    if (enlarged === null || event.altKey || event.ctrlKey || event.metaKey) return;
    const zoomBy = (factor) => () => viewports.get(enlarged).zoomBy(factor);
    const turning = enlarged.matches("figure") && { ArrowLeft: () => turn(-1), ArrowRight: () => turn(1) };
    const actions = { Escape: () => enlarge(null), "+": zoomBy(2), "=": zoomBy(2), "-": zoomBy(0.5), 0: zoomBy(0), ...turning };
    if (!actions[event.key]) return;
    event.preventDefault();
    event.stopPropagation();
    actions[event.key]();
  },
  { capture: true },
);

