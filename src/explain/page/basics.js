// What all scripts share. A plan's pictures and tables are complete without any of them.

const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const numbers = (text) => text.split(" ").filter(Boolean).map(Number);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// Lengths are in picture units, of which a metre or a cell has `unitLength`.
const data = JSON.parse(one("#plan").textContent);
const { size, unitLength, robotRadius, onGrid } = data.view;
const names = all("#robots bdi").map((name) => name.textContent);

const robotOf = (element) => numbers(element.closest("[data-robot]")?.dataset.robot ?? "")[0] ?? null;

function appendSvg(parent, tag) {
  return parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
}

// Calls the action that `actionsNow()` has for a key. Browsers keep their own shortcuts, and fields their keys.
function onKeys(actionsNow) {
  document.addEventListener("keydown", (event) => {
    const key = event.key.length === 1 ? event.key.toLowerCase() : (event.shiftKey ? "Shift+" : "") + event.key;
    const isTaken =
      event.defaultPrevented ||
      event.altKey || event.ctrlKey || event.metaKey ||
      event.target.matches(key === " " ? "button, input:not([type=range])" : "input[type=text]");
    const action = isTaken ? null : actionsNow()[key];
    if (!action) return;
    event.preventDefault();
    action();
  });
}

// Space presses a control that the keyboard has reached. One that was only clicked gives the focus up.
document.addEventListener("click", ({ detail }) => {
  if (detail > 0 && document.activeElement.matches("button, [type=checkbox]")) document.activeElement.blur();
});

