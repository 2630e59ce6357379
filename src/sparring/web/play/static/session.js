// This tab's game: what the server last said, and the requests that change it.

import { ask, GONE, request, STALE } from "./api.js";
import { CHANCE } from "./words.js";

/** Milliseconds for which a person's move stands alone on the board, however quick the reply. */
const REPLY_PAUSE = 170;

export class Session extends EventTarget {
  /** The server's last view of the table. */
  view = null;
  watching = false;

  /** Milliseconds between two moves of agents. */
  pace = 0;

  /** The last failure. Agents do not move until it is dealt with. */
  error = null;

  #queue = Promise.resolve();
  #waiting = 0;
  #timer = 0;
  #shownAt = 0;

  constructor(room) {
    super();
    this.room = room;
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

  /** What `open` needs to go on with this game after a reload. */
  get bookmark() {
    const { key, seat, moves } = this.view;
    const told = this.room.hidden ? "" : moves.map((move) => move.name).join(" ");
    return { spec: this.room.spec, key, seat, moves: told };
  }

  /** Go on with a game; from its moves, if the server no longer has it. Or else begin one. */
  open(bookmark) {
    const begin = () => ask("tables", {});
    if (bookmark?.spec !== this.room.spec) return this.#send(begin);
    const { key, seat, moves } = bookmark;
    return this.#send(() =>
      ask(`tables/${key}`)
        .catch(() => ask("tables", { seat, moves }))
        .catch(begin),
    );
  }

  /** A new game. Resolves to any error, which with `quietly` is the caller's to show. */
  begin({ moves = "", seat, quietly = false } = {}) {
    const body = () => ({ ...this.#seating(seat), moves, replaces: this.view.key });
    return this.#send(() => ask("tables", body()), quietly);
  }

  async play(move) {
    if (this.isMyTurn && !this.isBusy) await this.#change("move", () => ({ move }));
  }

  /** Go back to a step; by default, to before the person's last move. */
  undo(at = null) {
    this.watching = false;
    return this.#change("undo", () => ({ at }));
  }

  sit(seat) {
    if (this.room.hidden) return this.begin({ seat });
    return this.#change("seats", () => this.#seating(seat));
  }

  choose(seat, choice) {
    const choices = () => this.view.choices.map((old, n) => (n === seat ? choice : old));
    return this.#change("seats", () => ({ seat: this.view.seat, choices: choices() }));
  }

  /** Show a step; by default the latest. */
  show(at = null) {
    return this.#send(() => this.#look(at));
  }

  step(by) {
    return this.#send(() =>
      this.#look(Math.max(0, Math.min(this.view.at + by, this.view.moves.length))),
    );
  }

  watch(on) {
    this.watching = on;
    if (on && this.isLive && this.view.returns) this.begin();
    else if (on && !this.isLive) this.show();
    else this.#changed();
  }

  /** The game as a file, or null. */
  async download() {
    try {
      const response = await request(`tables/${this.view.key}/download`);
      const [, name] = response.headers.get("Content-Disposition").match(/"(.*)"/);
      return new File([await response.blob()], name);
    } catch (error) {
      this.error = error;
      this.#changed();
      return null;
    }
  }

  /** The person in `seat`. The agent that sat there takes the person's old one. */
  #seating(seat = this.view.seat) {
    const [choices, old] = [[...this.view.choices], this.view.seat];
    [choices[old], choices[seat]] = [choices[seat], choices[old]];
    return { seat, choices };
  }

  #look(at) {
    return ask(`tables/${this.view.key}${at === null ? "" : `?at=${at}`}`);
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
        this.view = await fetchView();
        this.error = null;
        this.#shownAt = performance.now();
      } catch (error) {
        failure = error;
        if (!quietly) this.error = error;
        if (error.status === STALE) this.view = await this.#look(null).catch(() => this.view);
        if (error.status === GONE) this.watching = false;
      }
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
