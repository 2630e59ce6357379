// The board, a target on it or a button under it for each move, and the agent's policy on those.

import { boardFor } from "./boards/index.js";
import { byId, classes, html, replace, svg } from "./dom.js";
import { percent } from "./words.js";

/** On the board, moves with a smaller probability than this get no label. */
const LEAST_LIKELY = 0.015;

/** A label is oblong, so that it is not taken for a piece. */
const TAG = { x: -53, y: -29, width: 106, height: 58, rx: 16 };

export class Stage {
  #root = byId("stage");
  #session;
  #study;
  #drawn = null;
  #targets = new Map();
  #buttons = new Map();
  #hints = null;

  /** Where the keyboard last was, to be found again after the next move. */
  #cursor = null;
  #hasKeyboard = false;

  constructor(session, study) {
    this.#session = session;
    this.#study = study;
    this.#root.addEventListener("pointerdown", () => (this.#hasKeyboard = false));
  }

  render() {
    const { view, isMyTurn, watching } = this.#session;
    const before = this.#drawn;
    if (before?.view !== view || before.isMyTurn !== isMyTurn || before.watching !== watching) {
      this.#draw(before?.view.key === view.key && before.view.at < view.at);
      this.#drawn = { view, isMyTurn, watching };
    }
    this.#showPolicy();
  }

  /** Move the keyboard's focus to the nearest move in a direction. */
  steer(right, down) {
    const moves = this.#moves();
    const here = document.activeElement;
    this.#hasKeyboard = true;
    if (!moves.includes(here)) return this.#entry()?.focus();
    const from = centre(here);
    const cost = (element) => {
      const [x, y] = centre(element).map((value, axis) => value - from[axis]);
      const [ahead, aside] = [x * right + y * down, Math.abs(x * down - y * right)];
      return ahead > 2 ? ahead + 3 * aside : Infinity;
    };
    cheapest(moves, cost)?.focus();
  }

  /** Play the move of that name on the board, or else the button of that number. */
  press(digit) {
    const named = this.#moves().find((element) => element.dataset.move === digit);
    const move = named ?? (this.#targets.size ? null : this.#moves()[digit - 1]);
    if (move?.dataset.move) this.#session.play(move.dataset.move);
  }

  #moves() {
    return [...this.#root.querySelectorAll("[data-move], .again")];
  }

  #entry() {
    const box = this.#root.getBoundingClientRect();
    const [x, y] = this.#cursor ?? [box.width / 2, box.height / 2];
    return cheapest(this.#moves(), (element) => {
      const [left, top] = centre(element);
      return Math.hypot(left - box.left - x, top - box.top - y);
    });
  }

  #draw(isNew) {
    const { room, view, isMyTurn, watching } = this.#session;
    const hadFocus = this.#root.contains(document.activeElement);
    const name = (seat) => (seat === view.seat && !watching ? "You" : room.seats[seat]);
    const drawing = boardFor(room).draw(view.board, { room, view, name });
    const targets = new Map(drawing.targets?.map((target) => [target.action, target]));
    const [onBoard, others] = [true, false].map((wanted) =>
      view.legal.filter((move) => targets.has(move.action) === wanted),
    );
    this.#targets = targets;
    this.#hints = svg("g", { class: "hints", "aria-hidden": "true" });
    if (drawing.targets) {
      const playable = isMyTurn
        ? onBoard.map((move) => this.#target(move, targets.get(move.action)))
        : [];
      drawing.node.append(svg("g", {}, playable), this.#hints);
    }
    const label = (move) => drawing.labels?.[move.action] ?? move.name;
    this.#buttons = new Map(others.map((move) => [move.action, this.#button(move, label(move))]));
    const buttons = html("div", { class: "moves" }, [...this.#buttons.values()]);
    if (view.returns && this.#session.isLive && !drawing.targets) {
      const click = () => this.#session.begin();
      buttons.append(html("button", { type: "button", class: "again", click }, "Play again"));
    }
    this.#root.className = classes(room.kind, isNew && "fresh", drawing.targets && "pointed");
    replace(this.#root, html("div", { class: "frame" }, drawing.node), buttons, drawing.extra);

    const entry = this.#entry();
    entry?.setAttribute("tabindex", 0);
    if (hadFocus) ((this.#hasKeyboard && entry) || this.#root).focus({ preventScroll: true });
  }

  #target(move, { area, ghost }) {
    const handlers = this.#handlers(move);
    const keydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      this.#hasKeyboard = true;
      handlers.click();
    };
    area.classList.add("area");
    const attributes = {
      class: "target",
      role: "button",
      "aria-label": move.name,
      keydown,
      ...handlers,
    };
    return svg("g", attributes, svg("g", { class: "ghost" }, ghost), area);
  }

  #button(move, label) {
    const keydown = () => (this.#hasKeyboard = true);
    const handlers = this.#session.isMyTurn
      ? { keydown, ...this.#handlers(move) }
      : { disabled: true };
    return html("button", { type: "button", ...handlers, tabindex: null }, label, html("small"));
  }

  #handlers(move) {
    const focus = ({ currentTarget }) => {
      const [box, [x, y]] = [this.#root.getBoundingClientRect(), centre(currentTarget)];
      this.#cursor = [x - box.left, y - box.top];
      for (const other of this.#root.querySelectorAll(".target"))
        other.setAttribute("tabindex", -1);
      currentTarget.setAttribute("tabindex", 0);
    };
    return {
      "data-move": move.name,
      tabindex: -1,
      click: () => this.#session.play(move.name),
      focusin: focus,
    };
  }

  #showPolicy() {
    const opinion = this.#study.opinion;
    const policy = new Map(opinion?.policy.map(({ action, probability }) => [action, probability]));
    const best = opinion?.line[0]?.action;
    for (const [action, button] of this.#buttons) {
      button.lastChild.textContent = policy.size ? percent(policy.get(action) ?? 0) : "";
      button.classList.toggle("best", action === best);
    }
    const top = Math.max(...policy.values());
    const shown = [...policy].filter(
      ([action, probability]) =>
        this.#targets.has(action) && (probability >= LEAST_LIKELY || action === best),
    );
    const hints = shown.map(([action, probability]) =>
      hint(this.#targets.get(action), probability, top, action === best),
    );
    replace(this.#hints, hints);
  }
}

function hint({ x, y, size }, probability, top, isBest) {
  return svg(
    "g",
    {
      class: classes("hint", isBest && "best"),
      transform: `translate(${x} ${y}) scale(${size / 100})`,
    },
    svg("rect", { ...TAG, class: "backing" }),
    svg("rect", { ...TAG, "fill-opacity": isBest ? 1 : 0.1 + (0.35 * probability) / top }),
    svg("text", { "font-size": probability > 0.995 ? 34 : 39 }, percent(probability)),
  );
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
