// Keeps the tab's game, the one before it and the chosen strengths. They are written after every
// change, because a phone discards a tab without warning.

import { browser, isNewTab, tab } from "./memory.js";

export class Shelf {
  #room;
  #name;
  #lineup;

  /** Bookmarks, or null. A new tab's previous game is the last that any tab left unfinished. */
  current;
  previous;

  constructor(room) {
    this.#room = room;
    this.#name = `games ${room.spec}`;
    this.#lineup = `strengths ${room.spec} ${[...new Set(room.opponents.map((o) => o.group))]}`;
    const own = isNewTab ? null : tab.get(this.#name);
    this.current = own?.current ?? null;
    this.previous = own ? own.previous : browser.get(this.#name);
  }

  /** Note the game as it now stands. `tally` is that of the games before it. */
  keep(view, tally) {
    const { key, seat, transcript } = view;
    const isBegun = view.moves.some((move) => move.player === seat) || view.result !== null;
    const strengths = this.#fromSeat(seat).map((n) =>
      strength(this.#room.opponents[view.choices[n]]),
    );
    this.current = { key, seat, transcript, strengths, tally, isBegun };
    tab.set(this.#name, { current: this.current, previous: this.previous });
    if (isBegun) browser.set(this.#name, view.result ? null : this.current);
  }

  /** Give the present strengths to new tabs too. */
  preferStrengths() {
    browser.set(this.#lineup, this.current.strengths);
  }

  /** The seat and the opponents of a bookmark, or of a new tab, as far as they are on offer. */
  seating(bookmark) {
    const seat = bookmark?.seat ?? this.#room.seat;
    const wanted = bookmark?.strengths ?? browser.get(this.#lineup);
    const offered = this.#room.opponents.map(strength);
    const order = this.#fromSeat(seat);
    const choices = order.map((_, n) => offered.indexOf(wanted?.[order.indexOf(n)]));
    return { seat, choices: choices.includes(-1) ? null : choices };
  }

  #fromSeat(seat) {
    return this.#room.seats.map((_, n, all) => (seat + n) % all.length);
  }
}

/** Without its simulations, which are fitted to the machine anew at each start. */
const strength = ({ group, level }) => `${group} ${level.split(" (")[0]}`;
