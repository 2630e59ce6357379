// Liar's dice: everybody's dice, and below them a table of the bids, a row for each quantity.

import { classes, range, svg } from "../dom.js";
import { at, box, canvas, die, group, label, scaled, token } from "./parts.js";

const [FACES, WILD, MOST_ROWS] = [6, 6, 6];
const [WIDTH, HAND, CELL, ROW] = [600, 66, 100, 62];

const quantityOf = (action) => Math.floor(action / FACES) + 1;
const faceOf = (action) => (action % FACES) + 1;

const bid = (action, name) => [
  label(-2, 0, 22, `${quantityOf(action)}×`, classes("end strong", name)),
  at(21, 0, scaled(0.38, die(faceOf(action)))),
];

function hands(board, { view, name }) {
  const standing = board.bids.at(-1);
  const counts = (face) => board.caller === null || [faceOf(standing.action), WILD].includes(face);
  return board.hands.map((dice, seat) => {
    const said = board.bids.findLast((made) => made.seat === seat);
    const shown = (n) => group(!counts(dice[n]) && "folded", scaled(0.48, die(dice[n])));
    return at(
      0,
      HAND * (seat + 0.5) + 10,
      at(34, 0, scaled(0.36, token(seat))),
      label(60, 0, 19, name(seat), classes("on-baize start", seat === view.player && "strong")),
      range(board.dice).map((n) => at(340 + (n - (board.dice - 1) / 2) * 52, 0, shown(n))),
      seat === board.caller
        ? label(548, 0, 22, "Liar!", "on-baize strong")
        : said && at(548, 0, group(said !== standing && "folded", bid(said.action, "on-baize"))),
    );
  });
}

export function draw(board, context) {
  const allDice = board.dice * board.hands.length;
  const standing = board.bids.at(-1)?.action ?? -1;
  const rows = Math.min(allDice, MOST_ROWS);
  const first = FACES * Math.max(0, Math.min(quantityOf(standing) - 1, allDice - rows));
  const baize = HAND * board.hands.length + 48;
  const spots = range(rows * FACES).map((n) => ({
    action: first + n,
    x: CELL * ((n % FACES) + 0.5),
    y: baize + 10 + ROW * (Math.floor(n / FACES) + 0.5),
  }));
  const plate = (kind) => box(CELL - 6, ROW - 6, 12, kind);
  const node = canvas(
    0,
    0,
    WIDTH,
    baize + 10 + ROW * rows,
    svg("rect", { class: "baize", width: WIDTH, height: baize, rx: 22 }),
    hands(board, context),
    label(WIDTH / 2, baize - 22, 17, `${allDice} dice in all. Sixes are wild.`, "on-baize"),
    spots.map(({ action, x, y }) =>
      at(
        x,
        y,
        group(
          action < standing && "folded",
          plate(action === standing ? "plate moving" : "plate"),
          bid(action),
        ),
      ),
    ),
  );
  const targets = spots.map(({ action, x, y }) => ({
    action,
    x,
    y,
    size: ROW - 10,
    area: svg("rect", { x: x - CELL / 2, y: y - ROW / 2, width: CELL, height: ROW, rx: 12 }),
    ghost: at(x, y, plate("plate moving")),
  }));
  return { node, targets, labels: { [FACES * allDice]: "Liar!" } };
}
