// The line above the board, and the banner for errors.

import { GONE } from "./api.js";
import { byId, html, replace, setText } from "./dom.js";
import { CHANCE, moverName, result, signed } from "./words.js";

export function renderStatus(session) {
  const { room, view, watching } = session;
  const you = watching ? null : view.seat;
  setText(byId("headline"), headline(session, you));
  byId("status").className = session.isAgentsTurn && !session.error ? "thinking" : "";
  const news = byId("news");
  if (session.isLive) {
    setText(news, [latest(room, view, you), scores(room, view)].filter(Boolean).join(" "));
    return;
  }
  const link = (text, click) => html("button", { type: "button", class: "quiet", click }, text);
  const key = `${view.key} ${view.at}`;
  if (news.dataset.key === key && news.firstElementChild) return;
  news.dataset.key = key;
  replace(
    news,
    link("Back to the game", () => session.show()),
    !room.hidden && link("Play from here", () => session.undo(view.at)),
  );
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

function headline(session, you) {
  const { room, view } = session;
  if (!session.isLive)
    return view.at ? `After move ${view.at} of ${view.moves.length}` : "At the start";
  if (view.returns) return result(room, view.returns, you);
  if (!session.isMyTurn) return `${moverName(room, view.player)} to move`;
  return view.legal.length === 1 && view.legal[0].name === "pass" ? "You must pass" : "Your move";
}

/** The last decision, and what chance made of it. */
function latest(room, view, you) {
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

/** The returns, where they say more than who won. */
function scores(room, { returns }) {
  const [, most] = room.bounds;
  if (!returns || returns.length === 1 || (most === 1 && !room.hidden)) return "";
  return `${room.seats.map((name, seat) => `${name}: ${signed(returns[seat])}`).join(", ")}.`;
}
