// Kuhn and Leduc poker, from the seat at the bottom of the table.

import { classes, range, svg } from "../dom.js";
import { at, box, canvas, group, label, scaled, token } from "./parts.js";

const SUITS = {
  "♠": "M0 -24C8 -12 22 -6 22 6a10.5 10.5 0 0 1 -19 6c0 6 2 10 6 13H-9c4 -3 6 -7 6 -13a10.5 10.5 0 0 1 -19 -6C-22 -6 -8 -12 0 -24Z",
  "♥": "M0 23C-8 12 -23 3 -23 -9a12 12 0 0 1 23 -5a12 12 0 0 1 23 5C23 3 8 12 0 23Z",
};

/** Face up if `face` is known; else face down if dealt; else an empty place. */
function card(face, isDealt) {
  if (!face) {
    const back = [
      box(62, 94, 5, "inlay"),
      svg("path", { class: "inlay", d: "M0 -24L17 0L0 24L-17 0Z" }),
    ];
    return group(
      isDealt ? "playing-card back" : "playing-card absent",
      box(78, 110, 9, "paper"),
      isDealt && back,
    );
  }
  const [rank, suit] = [face.slice(0, -1), face.at(-1)];
  return group(
    classes("playing-card", suit === "♥" && "hearts"),
    box(78, 110, 9, "paper"),
    label(0, -22, 42, rank),
    at(0, 24, scaled(0.85, svg("path", { class: "suit", d: SUITS[suit] }))),
  );
}

function chips(count) {
  const shown = Math.min(count, 14);
  const chip = (n) =>
    at(0, 2.5 * shown - n * 5, svg("ellipse", { class: "chip", rx: 17, ry: 7.5 }));
  return range(shown).map(chip);
}

export function draw(board, { view, name }) {
  const count = board.hands.length;
  const hand = (seat, x, y, isMine) => {
    const { card: face, dealt, stake, said } = board.hands[seat];
    const plate = isMine ? 84 : -80;
    return at(
      x,
      y,
      group(said === "Fold" && "folded", card(face, dealt)),
      at(
        0,
        plate,
        box(150, 36, 18, seat === view.player ? "plate moving" : "plate"),
        at(-56, 0, scaled(0.28, token(seat))),
      ),
      label(12, plate, 18, name(seat), "strong"),
      at(66, -14, chips(Math.min(stake, 7))),
      label(66, 26, 19, `${stake}`, "on-baize strong"),
      said &&
        label(isMine ? -52 : 0, isMine ? 0 : 73, 18, said, classes("on-baize", isMine && "end")),
    );
  };
  const others = range(count - 1).map((n) =>
    hand(
      (view.seat + n + 1) % count,
      310 + (n - (count - 2) / 2) * 178 - (count > 3 ? 14 : 0),
      106,
      false,
    ),
  );
  const pot = board.hands.reduce((sum, { stake }) => sum + stake, 0);
  const potX = board.public.length ? 410 : 288;
  const node = canvas(
    0,
    0,
    620,
    526,
    svg("rect", {
      class: "baize table",
      x: 5,
      y: 26,
      width: 610,
      height: 474,
      rx: count > 3 ? 70 : 150,
    }),
    others,
    board.public.map((face) => at(310, 263, card(face, false))),
    at(potX, 263, chips(pot), label(28, 0, 21, `Pot ${pot}`, "on-baize strong start")),
    hand(view.seat, 310, 416, true),
  );
  return { node, labels: board.labels };
}
