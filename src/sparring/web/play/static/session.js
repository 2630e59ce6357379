// This tab's game: what the server last said, and the requests that change it.

import { ask, GONE, STALE } from "./api.js";
import { Shelf } from "./shelf.js";
import { CHANCE } from "./words.js";

/** Milliseconds for which a person's move stands alone on the board, however quick the reply. */
const REPLY_PAUSE = 170;

const NO_GAMES = { games: 0, total: 0 };

export class Session extends EventTarget {
  /** The server's last view of the table. */
  view = null;
  watching = false;

  /** Milliseconds between two moves of agents. */
  pace = 0;

  /** The last failure. Agents do not move until it is dealt with. */
  error = null;

  /** Something to tell the person, until the next change. */
  notice = "";

  #shelf;
  #earlier = NO_GAMES;
  #queue = Promise.resolve();
  #waiting = 0;
  #timer = 0;
  #shownAt = 0;

  constructor(room) {
    super();
    this.room = room;
    this.#shelf = new Shelf(room);
  }

  get isBusy() {
    return this.#waiting > 0;
  }

  /** Whether the position shown is the latest. */
  get isLive() {
    return this.view.at === this.view.moves.length;
  }

  get isMyTurn() {
    return this.isLive && !this.watching && this.view.player === this.view.seat;
  }

  get isAgentsTurn() {
    return this.isLive && this.view.player >= 0 && !this.isMyTurn;
  }

  get isUnderWay() {
    return this.#shelf.current.isBegun && !this.view.result;
  }

  get canGoBack() {
    return Boolean(this.#shelf.previous);
  }

  /** The seat that is called "you", or null. */
  get you() {
    if (this.view.result) return this.view.you;
    return this.watching ? null : this.view.seat;
  }

  /** The games that the person has finished in this tab, and the sum of their returns. */
  get tally() {
    const [{ games, total }, { result, you }] = [this.#earlier, this.view];
    const counts = result && you !== null;
    return counts ? { games: games + 1, total: total + result.returns[you] } : this.#earlier;
  }

  /** Go on with the game that the tab had, or else begin one. */
  open() {
    const bookmark = this.#shelf.current;
    return this.#send(() =>
      bookmark ? this.#resume(bookmark) : ask("tables", this.#shelf.seating()),
    );
  }

  /** A new game. Resolves to any error, which with `quietly` is the caller's to show. */
  begin({ moves = "", seat, quietly = false } = {}) {
    return this.#replace(async () => {
      const replaces = this.#shelf.current.isBegun ? null : this.view.key;
      const view = await ask("tables", { ...this.#seating(seat), moves, replaces });
      this.#earlier = this.tally;
      return view;
    }, quietly);
  }

  /** Play on from a step. The rest of the game is put aside. */
  retry(at) {
    this.watching = false;
    return this.#replace(async () => {
      const { key, version } = await this.#resume(this.#shelf.current);
      return ask(`tables/${key}/undo`, { version, at });
    });
  }

  /** Exchange this game for the one that was last put aside. */
  goBack() {
    this.watching = false;
    return this.#replace(async () => {
      const view = await this.#resume(this.#shelf.previous);
      this.#shelf.previous = null;
      return view;
    });
  }

  async play(move) {
    if (this.isMyTurn && !this.isBusy) await this.#change("move", () => ({ move }));
  }

  /** Go back to before the person's last move. */
  undo() {
    this.watching = false;
    return this.#change("undo", () => ({}));
  }

  sit(seat) {
    if (this.room.hidden) return this.begin({ seat });
    return this.#change("seats", () => this.#seating(seat));
  }

  async choose(seat, choice) {
    const choices = () => this.view.choices.map((old, n) => (n === seat ? choice : old));
    await this.#change("seats", () => ({ seat: this.view.seat, choices: choices() }));
    this.#shelf.preferStrengths();
  }

  /** Show a step, by default the latest; or what the actions `ahead` would have made of it. */
  show(at = null, ahead = []) {
    return this.#send(() => this.#look(at, ahead));
  }

  step(by) {
    return this.#send(() =>
      this.#look(Math.max(0, Math.min(this.view.at + by, this.view.moves.length))),
    );
  }

  watch(on) {
    this.watching = on;
    if (on && !this.isLive) this.show();
    else this.#changed();
  }

  /** A copy of a bookmark's game; from its moves, if the server no longer has it. */
  async #resume(bookmark) {
    const seating = this.#shelf.seating(bookmark);
    const body = { ...seating, resumes: bookmark.key, moves: bookmark.transcript };
    const view = await ask("tables", body).catch(async (error) => {
      if (error.status !== 400) throw error;
      const fresh = await ask("tables", seating);
      this.notice = "The server no longer has your last game, so this is a new one.";
      return fresh;
    });
    this.#earlier = bookmark.tally;
    return view;
  }

  /** Turn to another game, and put this one aside if it has begun. */
  #replace(fetchView, quietly = false) {
    return this.#send(async () => {
      const [view, left] = [await fetchView(), this.#shelf.current];
      if (left.isBegun) this.#shelf.previous = left;
      return view;
    }, quietly);
  }

  /** The person in `seat`. The agent that sat there takes the person's old one. */
  #seating(seat = this.view.seat) {
    const [choices, old] = [[...this.view.choices], this.view.seat];
    [choices[old], choices[seat]] = [choices[seat], choices[old]];
    return { seat, choices };
  }

  #look(at, ahead = []) {
    const query = [...(at === null ? [] : [["at", at]]), ...ahead.map((move) => ["ahead", move])];
    return ask(`tables/${this.view.key}?${new URLSearchParams(query)}`);
  }

  #post(action, body) {
    return ask(`tables/${this.view.key}/${action}`, { version: this.view.version, ...body });
  }

  #change(action, body) {
    return this.#send(() => this.#post(action, body()));
  }

  /** Requests go one at a time, and each is made from the answer to the one before. */
  #send(fetchView, quietly = false) {
    this.#waiting += 1;
    this.#changed();
    this.#queue = this.#queue.then(async () => {
      let failure = null;
      try {
        if (this.view && !this.isAgentsTurn) this.notice = "";
        this.view = await fetchView();
        this.error = null;
        this.#shownAt = performance.now();
      } catch (error) {
        failure = error;
        if (!quietly) this.error = error;
        if (error.status === STALE) this.view = await this.#look(null).catch(() => this.view);
        if (error.status === GONE) this.watching = false;
      }
      if (this.view) this.#shelf.keep(this.view, this.#earlier);
      this.#waiting -= 1;
      this.#changed();
      return failure;
    });
    return this.#queue;
  }

  #changed() {
    clearTimeout(this.#timer);
    if (this.view && this.isAgentsTurn && !this.isBusy && !this.error) this.#prompt();
    this.dispatchEvent(new Event("change"));
  }

  /** Have the agent move. It thinks during the pause after a person's move, and not after it. */
  #prompt() {
    const mover = this.view.moves.findLast((move) => move.player >= 0)?.player;
    const showsDice = !this.room.hidden && this.view.moves.at(-1)?.player === CHANCE;
    const isReply = !this.watching && (mover ?? this.view.seat) === this.view.seat && !showsDice;
    const left = (pause) => Math.max(0, this.#shownAt + pause - performance.now());
    const move = async () => {
      const view = await this.#post("agent");
      await new Promise((resolve) => setTimeout(resolve, left(Math.min(this.pace, REPLY_PAUSE))));
      return view;
    };
    this.#timer = setTimeout(() => this.#send(move), isReply ? 0 : left(this.pace));
  }
}
