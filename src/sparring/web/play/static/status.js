// The lines above the board, and the banner for errors.

import { GONE } from "./api.js";
import { button, byId, refresh, setText } from "./dom.js";
import { CHANCE, counted, moverName, outcome, signed } from "./words.js";

export function renderStatus(session, study) {
  const { room, view, isLive } = session;
  setText(byId("headline"), headline(session));
  byId("status").className = session.isAgentsTurn && !session.error ? "thinking" : "";
  const text = isLive ? news(session) : "";
  const review = () =>
    study.review().then(() => byId("turning").scrollIntoView({ block: "nearest" }));
  const links = [
    !isLive && ["Back to the game", () => session.show()],
    !isLive &&
      !room.hidden &&
      !view.ahead.length && ["Play from here", () => session.retry(view.at)],
    isLive && view.result && !room.hidden && ["Review the game", review],
  ].filter(Boolean);
  refresh(byId("news"), [text, links, view.key, view.at], () => [
    text,
    links.map(([label, click]) => button(label, click, "quiet")),
  ]);
}

export function renderError(session) {
  const { error, view } = session;
  byId("error").hidden = !error;
  if (!error) return;
  setText(byId("error-text"), error.message);
  const isLost = !view || error.status === GONE;
  const isRefusal = error.status >= 400 && error.status < 500;
  byId("error-cure").textContent = isLost ? "Reload" : isRefusal ? "OK" : "Try again";
  byId("error-cure").onclick = () => (isLost ? location.reload() : session.show());
}

function headline(session) {
  const { room, view } = session;
  if (view.ahead.length) return `Instead: ${view.ahead.join(" ")}`;
  if (!session.isLive)
    return view.at ? `After move ${view.at} of ${view.moves.length}` : "At the start";
  if (view.result) return outcome(room, view.result, session.you);
  if (!session.isMyTurn) return `${moverName(room, view.player)} to move`;
  return view.legal.length === 1 && view.legal[0].name === "pass" ? "You must pass" : "Your move";
}

function news(session) {
  const { notice, watching, view } = session;
  const parts = view.result
    ? [view.result.why || latest(session), scores(session), watching && "New game starts another."]
    : [notice || latest(session)];
  return [...parts, runningTotal(session)].filter(Boolean).join(" ");
}

/** The last decision, and what chance made of it. */
function latest({ room, view, you }) {
  const at = view.moves.findLastIndex((move) => move.player !== CHANCE);
  if (at < 0) return you === null || room.seats.length === 1 ? "" : `You are ${room.seats[you]}.`;
  const { player, name, word } = view.moves[at];
  const who = player === you ? "You" : room.seats[player];
  const luck = view.moves
    .slice(at + 1)
    .map((move) => move.name ?? "?")
    .filter((came) => came !== name);
  return `${who} ${name === null ? "moved" : `played ${word}`}${luck.length ? `, and then came ${luck.join(" ")}` : ""}.`;
}

/** Whether returns say more than who won. */
const isScored = (room) => room.hidden || room.bounds[1] !== 1;

function scores({ room, view, you }) {
  if (!isScored(room) || room.seats.length === 1) return "";
  const score = (name, seat) =>
    `${seat === you ? "You" : name}: ${signed(view.result.returns[seat])}`;
  return `${room.seats.map(score).join(", ")}.`;
}

function runningTotal({ room, tally }) {
  if (!isScored(room) || !tally.games) return "";
  const games = counted(tally.games, room.kind === "poker" ? "hand" : "game");
  return `Your total after ${games}: ${signed(tally.total)}.`;
}
