// The keyboard. A button with `data-key` is pressed by that key.

import { byId } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function listenToKeys(stage) {
  const buttons = new Map(
    [...document.querySelectorAll("button[data-key]")].map((b) => [b.dataset.key, b]),
  );
  for (const [key, button] of buttons) button.setAttribute("aria-keyshortcuts", key);

  addEventListener("keydown", (event) => {
    const { key, target } = event;
    const isShortcut =
      (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    if (key === "Escape" && target === byId("typed")) target.blur();
    if (isShortcut || target.closest("input, textarea, select, dialog")) return;
    if (key in ARROWS && !target.closest("pre, .payoffs")) stage.steer(...ARROWS[key]);
    else if (/^[1-9]$/.test(key)) stage.press(key);
    else if (key === "/") byId("typed").focus();
    else if (buttons.has(key.toLowerCase())) buttons.get(key.toLowerCase()).click();
    else return;
    event.preventDefault();
  });
}
