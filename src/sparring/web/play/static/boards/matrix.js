// Rock, paper, scissors, or any other matrix game: the two choices, and the table of payoffs.

import { html, svg } from "../dom.js";
import { at, box, canvas, group, label, scaled } from "./parts.js";

const PICTURES = new Map([
  ["rock", "M-40 14L-30 -20L-2 -36L28 -26L42 6L28 32H-22ZM-30 -20L-8 -6L28 -26M-8 -6L-2 32"],
  ["paper", "M-30 -40H12L30 -22V40H-30ZM12 -40V-22H30M-16 -6H16M-16 8H16M-16 22H4"],
  [
    "scissors",
    "M-24 -42L14 18M24 -42L-14 18M-9 28a12 12 0 1 0 -24 0a12 12 0 1 0 24 0M33 28a12 12 0 1 0 -24 0a12 12 0 1 0 24 0",
  ],
]);

function face({ chosen, name }) {
  if (name === null)
    return [
      label(0, -16, 64, chosen ? "?" : "…", "muted"),
      label(0, 62, 18, chosen ? "has chosen" : "to choose", "muted"),
    ];
  const d = PICTURES.get(name.toLowerCase());
  if (!d) return label(0, 0, Math.min(56, 250 / name.length), name, "strong");
  return [
    at(0, -18, scaled(1.15, svg("path", { class: "sketch", d }))),
    label(0, 62, 20, name, "strong"),
  ];
}

export function draw(board, { view, name }) {
  const [mine, theirs] = [view.seat, 1 - view.seat].map((seat) => board.hands[seat]);
  const hand = (seat, x) =>
    at(
      x,
      132,
      label(0, -114, 20, name(seat), "strong"),
      group(`seat-${seat}`, box(190, 186, 22, "tile"), face(board.hands[seat])),
    );
  const cell = (row, column) => {
    const isPlayed = board.rows[row] === mine.name && board.columns[column] === theirs.name;
    const both = [board.payoffs, board.theirs]
      .filter(Boolean)
      .map((table) => table[row][column].replace(/^-/, "−"));
    return html("td", { class: isPlayed && "played" }, both.join(", "));
  };
  const table = html(
    "table",
    {},
    html(
      "caption",
      {},
      `Payoffs to ${name(view.seat).replace("You", "you")}, choosing a row${board.theirs ? ", and to the other" : ""}`,
    ),
    html(
      "tr",
      {},
      html("td"),
      board.columns.map((move) => html("th", { scope: "col" }, move)),
    ),
    board.rows.map((move, row) =>
      html(
        "tr",
        {},
        html("th", { scope: "row" }, move),
        board.columns.map((_, column) => cell(row, column)),
      ),
    ),
  );
  return {
    node: canvas(
      0,
      0,
      500,
      230,
      hand(view.seat, 110),
      label(250, 132, 20, "vs", "muted"),
      hand(1 - view.seat, 390),
    ),
    extra: html("div", { class: "payoffs" }, table),
  };
}
