// Fetches the review of the game on show, a little at a time, for as long as there is more.

import { ask } from "../api.js";
import { tab } from "../memory.js";

export class Study extends EventTarget {
  isOn = tab.get("analysis") ?? false;
  error = null;

  #session;
  #answer = null;
  #isAsking = false;

  /** The question that last failed, so that it is not asked again and again. */
  #failed = null;

  /** How deep the person has asked to look, and at which game. Any change of it ends that. */
  #deeper = null;

  /** The game whose turning point is to be shown as soon as it is known. */
  #awaited = null;

  constructor(session) {
    super();
    this.#session = session;
    session.addEventListener("change", () => this.#pump());
  }

  turn(on) {
    tab.set("analysis", (this.isOn = on));
    this.#failed = null;
    this.#changed();
  }

  /** Turn on, and go to the turning point. Resolves once that is shown, if there is one. */
  review() {
    return new Promise((resolve) => {
      this.#awaited = { game: this.#game, resolve };
      this.turn(true);
    });
  }

  lookDeeper() {
    this.#deeper = { game: this.#game, depth: this.depth + 1 };
    this.#changed();
  }

  get depth() {
    return this.#deeper?.game === this.#game ? this.#deeper.depth : 0;
  }

  /** The answer about the position on show, with the agent's policy and line; or null. */
  get opinion() {
    return this.isOn && this.#answer?.question === this.#question ? this.#answer : null;
  }

  get isPending() {
    return this.isOn && (this.opinion?.pending ?? true) && this.#failed !== this.#question;
  }

  /** Whose values the estimates are. */
  get estimator() {
    return this.#answer?.estimator ?? "";
  }

  /** The step after the move that decided the game, that move, and a better line; or null. */
  get turning() {
    return this.isOn && this.#answer?.game === this.#game ? this.#answer.turning : null;
  }

  /** By step: the agent's values, the solver's truths, and the verdicts on the moves. */
  get values() {
    return this.#lasting("values");
  }

  get truths() {
    return this.#lasting("truths");
  }

  get verdicts() {
    return this.#lasting("verdicts");
  }

  get #game() {
    return `${this.#session.view.key} ${this.#session.view.version}`;
  }

  get #question() {
    return `${this.#game} ${this.#session.view.at} ${this.depth}`;
  }

  /** The part of an answer that the moves since then have left true, so that nothing flickers. */
  #lasting(part) {
    const [answer, view] = [this.#answer, this.#session.view];
    if (!this.isOn || answer?.view.key !== view.key || answer.view.seat !== view.seat) return [];
    const differs = answer.view.moves.findIndex((move, n) => move.name !== view.moves[n]?.name);
    return answer[part].slice(0, Math.min(differs < 0 ? Infinity : differs, view.moves.length) + 1);
  }

  #changed() {
    if (this.#awaited?.game === this.#game && this.turning) {
      if (this.#session.isLive) this.#session.show(this.turning.at - 1).then(this.#awaited.resolve);
      this.#awaited = null;
    }
    this.#pump();
    this.dispatchEvent(new Event("change"));
  }

  #pump() {
    const session = this.#session;
    if (!session.view || session.isBusy || this.#isAsking || !this.isPending) return;
    if (session.isAgentsTurn && !session.watching && !session.error) return; // Its move comes first.
    this.#fetch();
  }

  async #fetch() {
    const [view, game, question] = [this.#session.view, this.#game, this.#question];
    this.#isAsking = true;
    try {
      const answer = await ask(`tables/${view.key}/review?at=${view.at}&depth=${this.depth}`);
      if (answer.version === view.version) this.#answer = { ...answer, view, game, question };
      else this.#failed = question;
      this.error = null;
    } catch (error) {
      this.#failed = question;
      if (question === this.#question) this.error = error;
    }
    this.#isAsking = false;
    this.#changed();
  }
}
