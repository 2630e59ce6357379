// The keyboard. A button with `data-shortcut` is pressed by that key.

import { byId } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Milliseconds for which a shortcut that also begins a move, as N does `n8`, waits for more. */
const TYPING_PAUSE = 700;

export function listenToKeys(session, stage) {
  const buttons = new Map(
    [...document.querySelectorAll("[data-shortcut]")].map((b) => [b.dataset.shortcut, b]),
  );
  for (const [key, button] of buttons) button.setAttribute("aria-keyshortcuts", key);
  let held = null;

  const beginsMove = (text) =>
    session.view.legal.some(({ word }) => word.toLowerCase().startsWith(text));

  function type(text) {
    byId("typed").value = text;
    byId("typed").focus();
  }

  function press(key) {
    held = null;
    if (key === "n" && session.isUnderWay) byId("abandoning").showModal();
    else buttons.get(key).click();
  }

  function take(key) {
    const first = held?.key;
    clearTimeout(held?.timer);
    held = null;
    if (first && (beginsMove(first + key) || /\d/.test(key))) return type(first + key);
    if (first) press(first);
    if (buttons.has(key) && beginsMove(key))
      held = { key, timer: setTimeout(press, TYPING_PAUSE, key) };
    else if (buttons.has(key)) press(key);
    else if (key === "/") type("");
    else if (!stage.press(key) && beginsMove(key)) type(key);
  }

  addEventListener("keydown", (event) => {
    const { key, target } = event;
    const isCommand =
      (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
    if (key === "Escape" && target === byId("typed")) target.blur();
    else if (key === "Escape") stage.release();
    if (isCommand || !session.view || target.closest("input, textarea, dialog")) return;
    if (key in ARROWS && !target.closest("pre, .payoffs")) stage.steer(...ARROWS[key]);
    else if (/^\S$/.test(key)) take(key.toLowerCase());
    else if (!(target.matches("select") && /^(Home|End|Page)/.test(key))) return;
    event.preventDefault(); // Or a closed list that has the focus would change its choice.
  });
}
