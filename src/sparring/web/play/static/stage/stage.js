// The board, with a target on it or a button under it for each move.

import { boardFor } from "../boards/index.js";
import { button, byId, classes, html, replace, svg } from "../dom.js";
import { percent } from "../words.js";
import { Cursor } from "./cursor.js";
import { listenToDrags } from "./dragging.js";
import { hints } from "./hints.js";

/** Milliseconds after a click on a button in which another would be half of a double click. */
const REST = 500;

export class Stage extends EventTarget {
  isResting = false;

  #root = byId("stage");
  #cursor = new Cursor(this.#root);
  #session;
  #study;
  #drawn = null;

  /** The legal moves, each with its `spots` on the board and the `label` for its button. */
  #moves = [];

  /** The places that have been pointed at so far, on the way to a move. */
  #chosen = [];

  #layers = null;
  #buttons = new Map();

  constructor(session, study) {
    super();
    this.#session = session;
    this.#study = study;
    listenToDrags(this.#root, (place) => this.#choose([place]));
    this.#root.addEventListener("click", ({ target }) => {
      if (this.#chosen.length && target.isConnected && !target.closest(".target")) this.release();
    });
  }

  render() {
    const { view, isMyTurn, you } = this.#session;
    const before = this.#drawn;
    if (before?.view !== view || before.isMyTurn !== isMyTurn || before.you !== you) {
      const isSameGame = before?.view.key === view.key;
      this.#cursor.keeping(() => this.#draw(isSameGame && before.view.at < view.at));
      this.#drawn = { view, isMyTurn, you };
      if (before && !isSameGame) scrollTo(0, 0);
      else if (before?.view.version === view.version) this.#reveal();
    }
    this.#root.classList.toggle("resting", this.isResting);
    this.#showPolicy();
  }

  steer(right, down) {
    this.#cursor.steer(right, down);
  }

  /** Play the move that a digit names, or else the button of that number. Was there one? */
  press(key) {
    if (!/[1-9]/.test(key)) return false;
    const isPointed = this.#moves.some((move) => move.spots.length);
    const named = this.#moves.find((move) => move.name === key);
    const move = named ?? (isPointed ? null : this.#moves[key - 1]);
    if (move) this.#session.play(move.name);
    return Boolean(move);
  }

  /** Put down the piece that was picked up. */
  release() {
    this.#choose([]);
  }

  #reveal() {
    const { top } = this.#root.getBoundingClientRect();
    if (top < 0) scrollBy(0, top);
  }

  #draw(isNew) {
    const { room, view, you } = this.#session;
    const name = (seat) => (seat === you ? "You" : room.seats[seat]);
    const drawing = boardFor(room).draw(view.board, { room, view, name });
    const targets = new Map(drawing.targets?.map((target) => [target.action, target]));
    this.#moves = view.legal.map((move) => {
      const target = targets.get(move.action);
      const spots = [target?.origin, target && { place: move.action, ...target }].filter(Boolean);
      return { ...move, spots, label: drawing.labels?.[move.action] ?? move.name };
    });
    this.#layers = {
      targets: svg("g"),
      hints: svg("g", { class: "hints", "aria-hidden": "true" }),
      buttons: html("div", { class: "moves" }),
    };
    if (drawing.targets) drawing.node.append(this.#layers.targets, this.#layers.hints);
    this.#root.className = classes(room.kind, isNew && "fresh", drawing.targets && "pointed");
    replace(this.#root, html("div", { class: "frame" }, drawing.node), this.#layers.buttons);
    replace(byId("notes"), drawing.extra);
    this.#chosen = [];
    this.#offer();
    if (view.result && this.#session.isLive && (room.hidden || !drawing.targets)) {
      const again = this.#thenResting(() => this.#session.begin());
      this.#layers.buttons.append(button("Play again", again, "again"));
    }
  }

  /** The moves that begin with some places. */
  #following(places) {
    return this.#moves.filter(({ spots }) => places.every((at, n) => spots[n]?.place === at));
  }

  /** The move that some places leave no doubt about, if any. */
  #meant(places) {
    const [move, other] = this.#following(places);
    return !other && move.spots.length === places.length ? move : null;
  }

  #choose(places) {
    if (this.#session.isBusy) return;
    this.#chosen = places;
    this.#cursor.keeping(() => this.#offer());
    this.#showPolicy();
  }

  /** A target for each place that can come next, and a button for each move that has no more. */
  #offer() {
    const chosen = this.#chosen;
    const open = this.#following(chosen);
    const ways = new Map();
    for (const { spots } of this.#moves.filter((move) => move.spots.length))
      ways.set(spots[0].place, this.#target(spots[0], [spots[0].place]));
    for (const { spots } of open.filter((move) => chosen.length === 1 && move.spots[1]))
      ways.set(spots[1].place, this.#target(spots[1], [...chosen, spots[1].place]));
    replace(this.#layers.targets, this.#session.isMyTurn && [...ways.values()]);
    const left = open.filter((move) => move.spots.length === chosen.length);
    this.#buttons = new Map(left.map((move) => [move.action, this.#button(move)]));
    replace(this.#layers.buttons, [...this.#buttons.values()]);
  }

  #target({ place, area, ghost }, places) {
    const move = this.#meant(places);
    const isHeld = places.length === 1 && place === this.#chosen[0];
    const click = ({ detail }) => {
      if (!move) this.#choose(isHeld ? [] : places);
      else if (detail < 2) this.#session.play(move.name);
    };
    const keydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      click(event);
    };
    const copy = (element) => element?.cloneNode(true);
    const shape = copy(area);
    shape.classList.add("area");
    const names = this.#following(places).map(({ name }) => name);
    const attributes = {
      class: classes("target", places.length > 1 ? "landing" : !move && "origin", isHeld && "held"),
      role: "button",
      "aria-label": names.join(" or "),
      "data-move": move?.name,
      "data-place": place,
      tabindex: -1,
      click,
      keydown,
    };
    return svg("g", attributes, svg("g", { class: "ghost" }, copy(ghost)), shape);
  }

  #button({ name, label }) {
    const click = this.#thenResting(() => this.#session.play(name));
    const use = this.#session.isMyTurn ? { "data-move": name, click } : { disabled: true };
    return html("button", { type: "button", ...use }, label, html("small"));
  }

  /** Other buttons are about to come under the pointer, so they take no click for a moment. */
  #thenResting(action) {
    const rest = (isResting) => {
      this.isResting = isResting;
      this.dispatchEvent(new Event("change"));
    };
    return ({ detail }) => {
      action();
      if (!detail) return; // It was the keyboard.
      rest(true);
      setTimeout(rest, REST, false);
    };
  }

  #showPolicy() {
    const { opinion } = this.#study;
    const policy = new Map(opinion?.policy.map(({ action, probability }) => [action, probability]));
    for (const [action, button] of this.#buttons) {
      button.lastChild.textContent = policy.size ? percent(policy.get(action) ?? 0) : "";
      button.classList.toggle("best", action === opinion?.line[0]?.action);
    }
    const onBoard = this.#following(this.#chosen).filter((move) => move.spots.length);
    replace(this.#layers.hints, hints(onBoard, policy, this.#session.view.at, this.#study));
  }
}
