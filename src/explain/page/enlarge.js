// One picture over the whole window. It is a dialog: the page behind is out of reach, and Back closes it.

const PAN_SHARE = 0.2;

const figures = all("figure");
let enlarged = null;
// The control that opened it, if the keyboard did.
let opener = null;

function showEnlarged(card) {
  for (const changed of [enlarged, card].filter(Boolean)) {
    const isOpen = changed === card;
    changed.classList.toggle("enlarged", isOpen);
    changed.role = isOpen ? "dialog" : null;
    changed.ariaModal = isOpen ? "true" : null;
    one(".enlarge", changed).textContent = isOpen ? "Close" : "Enlarge";
    if (!isOpen) viewports.get(changed).zoomBy(0);
  }
  enlarged = card;
  for (const element of all("[inert]")) element.inert = false;
  for (let inner = card; inner && inner !== document.body; inner = inner.parentElement) {
    for (const sibling of inner.parentElement.children) sibling.inert = sibling !== inner;
  }
}

// `click` is the event that asks for it.
function enlarge(card, click) {
  if (enlarged === null) {
    opener = click.detail === 0 ? click.target : null;
    history.pushState("enlarged", "");
  }
  showEnlarged(card);
}

// The picture closes as the history gets there.
const close = () => history.back();
addEventListener("popstate", () => {
  if (enlarged === null) return;
  showEnlarged(null);
  opener?.focus({ preventScroll: true });
});

// Shows the same part of the map in the next or the previous picture, with the same button in focus.
function turn(pictures) {
  const next = figures[figures.indexOf(enlarged) + pictures];
  if (!next) return;
  const { centre, zoom } = viewports.get(enlarged);
  const focused = all(".tools button", enlarged).indexOf(document.activeElement);
  showEnlarged(next);
  viewports.get(next).show(centre, zoom);
  all(".tools button", next)[focused]?.focus();
}

for (const [card, viewport] of viewports) {
  one(".enlarge", card).addEventListener("click", (click) => (card === enlarged ? close() : enlarge(card, click)));
  one(".previous", card).addEventListener("click", () => turn(-1));
  one(".next", card).addEventListener("click", () => turn(1));
  // One that was `disabled` would drop the focus.
  one(".previous", card).ariaDisabled = card === figures[0];
  one(".next", card).ariaDisabled = card === figures.at(-1);
  one("[data-pass]", card)?.addEventListener("click", (click) => {
    enlarge(card, click);
    pointOut(viewport, numbers(click.target.dataset.pass), pairOf(click.target));
  });
}

onKeys(() => {
  if (enlarged === null) return { Escape: () => attend(NOTHING) };
  const viewport = viewports.get(enlarged);
  const zoomBy = (factor) => () => viewport.zoomBy(factor);
  const pan = (across, down) => () => viewport.panBy([across * PAN_SHARE, down * PAN_SHARE]);
  const [left, right, up, down] = [pan(-1, 0), pan(1, 0), pan(0, -1), pan(0, 1)];
  // In the player, these keys move through time.
  const ofFigure = enlarged.matches("figure") && {
    ArrowLeft: () => turn(-1),
    ArrowRight: () => turn(1),
    "Shift+ArrowLeft": left,
    "Shift+ArrowRight": right,
    " ": () => {},
  };
  const arrows = { ArrowUp: up, ArrowDown: down, "Shift+ArrowUp": up, "Shift+ArrowDown": down };
  const zooming = { "+": zoomBy(2), "=": zoomBy(2), "-": zoomBy(0.5), 0: zoomBy(0) };
  return { Escape: close, a: left, d: right, w: up, s: down, ...arrows, ...zooming, ...ofFigure };
});

