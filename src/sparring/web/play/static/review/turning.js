// The turning point: which move it was, what it cost, the better line, and a way to try again.

import { seatIcon } from "../boards/index.js";
import { button, byId, html, refresh } from "../dom.js";
import { signed } from "../words.js";
import { mark } from "./marks.js";

export function renderTurning(session, study) {
  const { room, view } = session;
  const { turning } = study;
  const box = byId("turning");
  box.hidden = room.hidden || !view.moves.length;
  box.className = turning ? "found" : "";
  if (!turning) {
    const text = study.isPending ? "Looking for the turning point…" : noTurning(session, study);
    return refresh(box, text, () => html("p", {}, text));
  }
  const verdict = study.verdicts[turning.at];
  const [before, followed] = [turning.at - 1, view.at === turning.at - 1 ? view.ahead.length : 0];
  const step = ({ player, name }, n) => {
    const actions = turning.line.slice(0, n + 1).map((move) => move.action);
    const element = button([seatIcon(room, player), name], () => session.show(before, actions));
    element.setAttribute("aria-current", n + 1 === followed);
    return element;
  };
  refresh(box, [turning, verdict, followed, session.you], () => [
    html(
      "h3",
      {},
      `${verdict.word === "blunder" ? "Turning point" : "Costliest move"}: move ${turning.at}`,
    ),
    html("p", {}, story(session, turning.played, verdict), " ", mark(verdict)),
    turning.line.length > 0 && [
      html("p", {}, "Better was ", html("b", {}, turning.line[0].name), ". Step through its line:"),
      html("div", { class: "better-line" }, turning.line.map(step)),
    ],
    html(
      "div",
      { class: "buttons" },
      button("Show", () => session.show(before)),
      button(
        turning.played.player === view.seat ? "Try again" : "Play from there",
        () => session.retry(before),
        "primary",
      ),
    ),
  ]);
}

function story({ room, you }, { player, name }, { exact, values }) {
  const whose = player === you ? "Your" : `${room.seats[player]}'s`;
  const [before, after] = values.map((value) => signed(value));
  if (!exact) return `${whose} ${name} took the agent's estimate from ${before} to ${after}.`;
  const [had, has] = values.map((value) => ["a loss", "a draw", "a win"][Math.sign(value) + 1]);
  const change = room.duel && had !== has ? `${had} into ${has}` : `${before} into ${after}`;
  return `${whose} ${name} turned ${change}, as the solver proves.`;
}

function noTurning({ room, view }, { truths }) {
  const standings = truths.map((truth) => truth && Math.sign(truth.values[view.seat]));
  const since = standings.findLastIndex((standing) => standing !== -1) + 1;
  if (!room.duel || since >= truths.length) return "No costly mistake was found.";
  if (!since) return `Against perfect play, ${room.seats[view.seat]} was lost from the start.`;
  return `${room.seats[view.seat]} was lost by move ${since}, but the agent cannot tell where.`;
}
