// The analysis panel: value, expected line and the solver's word.

import { seatIcon } from "./boards/index.js";
import { chart } from "./chart.js";
import { byId, html, replace } from "./dom.js";
import { MARKS } from "./history.js";
import { counted, percent, result, signed } from "./words.js";

export function renderAnalysis(session, study) {
  const { room, view } = session;
  byId("analysis").hidden = !study.isOn;
  if (!study.isOn) return;
  byId("analysis").setAttribute("aria-busy", study.isPending);
  byId("analyst").textContent = room.analyst;
  replace(byId("chart"), chart(session, study));

  const value = study.values[view.at] ?? null;
  const rows = {
    Value: value === null ? "–" : `${signed(value)} for ${room.seats[view.seat]}`,
    Prefers: favourites(view, study.opinion),
    Expects: !room.hidden && expected(room, study.opinion),
    Exact: !room.hidden && truth(room, view, study),
    "Last move": !room.hidden && verdict(room, view, study),
    Note:
      study.error?.message ??
      (room.hidden && "It sees only what this seat sees, on this seat's turns."),
  };
  const given = Object.entries(rows).filter(([, content]) => content);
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
  if (!known) return study.isSolving ? "Solving…" : "Not solved in time.";
  const outcome = room.duel
    ? result(room, known.values, null) +
      (known.moves_left ? ` in ${counted(known.moves_left, "move")}` : "")
    : `${signed(known.values[view.seat], 3)} for ${room.seats[view.seat]}`;
  return `${outcome}.${known.best.length ? ` Best: ${some(known.best)}` : ""}`;
}

function verdict(room, view, study) {
  const at = view.moves.slice(0, view.at).findLastIndex((move) => move.player >= 0);
  const word = study.verdicts[at + 1];
  if (!word) return "–";
  const phrase = { optimal: "is optimal", inaccuracy: "is an inaccuracy", blunder: "is a blunder" }[
    word
  ];
  const better = word === "optimal" ? "" : ` Best: ${some(study.truths[at].best)}`;
  const { player, name } = view.moves[at];
  const mark = html("i", { class: `verdict ${word}` }, MARKS[word]);
  return html("p", {}, mark, ` ${room.seats[player]}'s ${name} ${phrase}.${better}`);
}

const some = (names) => names.slice(0, 6).join(", ") + (names.length > 6 ? ", …" : "");
