// The analysis panel: value, expected line and the solver's word.

import { seatIcon } from "../boards/index.js";
import { byId, html, replace } from "../dom.js";
import { counted, percent, signed } from "../words.js";
import { chart } from "./chart.js";
import { mark } from "./marks.js";
import { renderTurning } from "./turning.js";

const PHRASES = {
  optimal: "is optimal",
  sound: "is sound",
  inaccuracy: "is an inaccuracy",
  blunder: "is a blunder",
};

export function renderAnalysis(session, study) {
  const { room, view } = session;
  byId("analysis").hidden = !study.isOn;
  if (!study.isOn) return;
  byId("analysis").setAttribute("aria-busy", study.isPending);
  byId("analyst").textContent = study.estimator;
  byId("deeper").hidden = room.hidden;
  byId("deeper").disabled = study.depth === room.deepest;
  renderTurning(session, study);
  replace(byId("chart"), chart(session, study));

  const value = study.values[view.at] ?? null;
  const rows = {
    Value: value === null ? "–" : `${signed(value)} for ${room.seats[view.seat]}`,
    Prefers: favourites(view, study.opinion),
    Expects: !room.hidden && expected(room, study.opinion),
    Exact: !room.hidden && truth(room, view, study),
    "Last move": lastMove(session, study),
    Note:
      study.error?.message ??
      (room.hidden && "It sees only what this seat sees, on this seat's turns."),
  };
  const given = Object.entries(view.ahead.length ? {} : rows).filter(([, content]) => content);
  replace(
    byId("findings"),
    given.map(([title, content]) => [html("dt", {}, title), html("dd", {}, content)]),
  );
}

function favourites(view, opinion) {
  const names = new Map(view.legal.map((move) => [move.action, move.word]));
  const policy = [...(opinion?.policy ?? [])];
  const top = policy.sort((a, b) => b.probability - a.probability).slice(0, 3);
  const entry = ({ action, probability }) =>
    html("span", {}, html("b", {}, names.get(action)), percent(probability));
  return top.length ? top.map(entry) : "–";
}

function expected(room, opinion) {
  const entry = ({ player, name }) =>
    html("span", { title: room.seats[player] }, seatIcon(room, player), name);
  return opinion?.line.length ? opinion.line.map(entry) : "–";
}

function truth(room, view, study) {
  const known = study.truths[view.at];
  if (!known) return study.isPending ? "Solving…" : "Not solved in time.";
  const winner = room.seats.find((_, seat) => known.values[seat] > 0);
  const soon = known.moves_left ? ` in ${counted(known.moves_left, "move")}` : "";
  const result = winner ? `${winner} wins${soon}` : "A draw";
  const value = `${signed(known.values[view.seat], 3)} for ${room.seats[view.seat]}`;
  return `${room.duel ? result : value}.${best(known)}`;
}

function lastMove({ room, view }, study) {
  const isJudged = ({ player }) => (room.hidden ? player === view.seat : player >= 0);
  const at = view.moves.slice(0, view.at).findLastIndex(isJudged);
  const verdict = at >= 0 && study.verdicts[at + 1];
  if (!verdict) return "–";
  const { player, word } = view.moves[at];
  const basis = room.hidden ? ", by how often the agent plays it" : ", by the agent's estimate";
  const text = `${room.seats[player]}'s ${word} ${PHRASES[verdict.word]}${verdict.exact ? "" : basis}.`;
  return html(
    "p",
    {},
    mark(verdict),
    ` ${text}`,
    verdict.word !== "optimal" && best(study.truths[at]),
  );
}

function best(truth) {
  const names = truth?.best ?? [];
  return names.length
    ? ` Best: ${names.slice(0, 6).join(", ")}${names.length > 6 ? ", …" : ""}`
    : "";
}
