// The keyboard's place among the moves, which is found again whenever they are drawn anew.

export class Cursor {
  #root;
  #point = null;
  #hasKeyboard = false;

  constructor(root) {
    this.#root = root;
    root.addEventListener("pointerdown", () => (this.#hasKeyboard = false));
    root.addEventListener("keydown", () => (this.#hasKeyboard = true));
    root.addEventListener("focusin", ({ target }) => {
      if (target === root) return;
      const [box, [x, y]] = [root.getBoundingClientRect(), centre(target)];
      this.#point = [x - box.left, y - box.top];
      this.#enterAt(target);
    });
  }

  /** Move the focus to the nearest move in a direction. */
  steer(right, down) {
    const moves = this.#moves();
    const here = document.activeElement;
    this.#hasKeyboard = true;
    if (!moves.includes(here)) return this.#nearest()?.focus();
    const from = centre(here);
    const cost = (element) => {
      const [x, y] = centre(element).map((value, axis) => value - from[axis]);
      const [ahead, aside] = [x * right + y * down, Math.abs(x * down - y * right)];
      return ahead > 2 ? ahead + 3 * aside : Infinity;
    };
    cheapest(moves, cost)?.focus();
  }

  /** Run `redraw`, and give the focus back if it was among the moves. */
  keeping(redraw) {
    const hadFocus = this.#root.contains(document.activeElement);
    redraw();
    const entry = this.#nearest();
    this.#enterAt(entry);
    if (hadFocus) ((this.#hasKeyboard && entry) || this.#root).focus({ preventScroll: true });
  }

  #moves() {
    return [...this.#root.querySelectorAll(".target, button:enabled")];
  }

  /** Tab stops at only one target of the board. */
  #enterAt(entry) {
    for (const target of this.#root.querySelectorAll(".target"))
      target.setAttribute("tabindex", target === entry ? 0 : -1);
  }

  #nearest() {
    const box = this.#root.getBoundingClientRect();
    const [x, y] = this.#point ?? [box.width / 2, box.height / 2];
    return cheapest(this.#moves(), (element) => {
      const [left, top] = centre(element);
      return Math.hypot(left - box.left - x, top - box.top - y);
    });
  }
}

function centre(element) {
  const box = (element.querySelector(".area") ?? element).getBoundingClientRect();
  return [box.left + box.width / 2, box.top + box.height / 2];
}

/** The element of least cost, unless that is infinite. */
function cheapest(elements, cost) {
  const costs = elements.map(cost);
  const least = Math.min(...costs);
  return least < Infinity ? elements[costs.indexOf(least)] : undefined;
}
