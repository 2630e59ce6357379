// Fetches the analysis of the game on show, a little at a time, for as long as there is more.

import { ask } from "./api.js";

export class Study extends EventTarget {
  isOn = false;
  error = null;

  #session;
  #answers = { opinion: null, verdicts: null };
  #asking = new Set();

  /** The question that last failed, by route, so that it is not asked again and again. */
  #failed = {};

  constructor(session) {
    super();
    this.#session = session;
    session.addEventListener("change", () => this.#pump());
  }

  turn(on) {
    this.isOn = on;
    this.#failed = {};
    this.#pump();
    this.dispatchEvent(new Event("change"));
  }

  /** The agent's opinion of the position on show, or null. */
  get opinion() {
    return this.#fresh("opinion");
  }

  get isPending() {
    return this.isOn && this.#routes.some((route) => this.#isWanted(route));
  }

  get isSolving() {
    return this.#isWanted("verdicts");
  }

  /** By step: the agent's values, the solver's truths, and its verdicts on the moves. */
  get values() {
    return this.#lasting("opinion", "values");
  }

  get truths() {
    return this.#lasting("verdicts", "truths");
  }

  get verdicts() {
    return this.#lasting("verdicts", "verdicts");
  }

  get #routes() {
    return this.#session.room.hidden ? ["opinion"] : ["opinion", "verdicts"];
  }

  #question(route) {
    const { key, version, at } = this.#session.view;
    return `${key} ${version} ${route === "opinion" ? at : ""}`;
  }

  #fresh(route) {
    const answer = this.#answers[route];
    return this.isOn && answer?.question === this.#question(route) ? answer : null;
  }

  #isWanted(route) {
    return (this.#fresh(route)?.pending ?? true) && this.#failed[route] !== this.#question(route);
  }

  /** The part of an answer that the moves since then have left true, so that nothing flickers. */
  #lasting(route, part) {
    const [answer, view] = [this.#answers[route], this.#session.view];
    if (!this.isOn || answer?.view.key !== view.key || answer.view.seat !== view.seat) return [];
    const differs = answer.view.moves.findIndex((move, n) => move.name !== view.moves[n]?.name);
    return answer[part].slice(0, Math.min(differs < 0 ? Infinity : differs, view.moves.length) + 1);
  }

  #pump() {
    const session = this.#session;
    if (!this.isOn || !session.view || session.isBusy) return;
    if (session.isAgentsTurn && !session.watching && !session.error) return; // Its move comes first.
    for (const route of this.#routes) {
      if (this.#isWanted(route) && !this.#asking.has(route)) this.#fetch(route);
    }
  }

  async #fetch(route) {
    const [view, question] = [this.#session.view, this.#question(route)];
    this.#asking.add(route);
    try {
      const answer = await ask(`tables/${view.key}/${route}?at=${view.at}`);
      if (answer.version === view.version) this.#answers[route] = { ...answer, view, question };
      else this.#failed[route] = question;
      if (route === "opinion") this.error = null;
    } catch (error) {
      this.#failed[route] = question;
      if (question === this.#question(route)) this.error = error;
    }
    this.#asking.delete(route);
    this.#pump();
    this.dispatchEvent(new Event("change"));
  }
}
