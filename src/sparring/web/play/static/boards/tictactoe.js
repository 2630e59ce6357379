// Tic-tac-toe.

import { range, svg } from "../dom.js";
import { at, box, cellTargets, middle, pieces, scaled, squares, strike } from "./parts.js";

export const piece = (seat) =>
  seat
    ? svg("circle", { r: 35, class: "pen seat-1" })
    : svg("path", { d: "M-32 -32L32 32M32 -32L-32 32", class: "pen seat-0" });

export function draw(board, { view }) {
  const mark = (seat) => scaled(0.62, piece(seat));
  const tile = (cell) =>
    at(...middle(board, cell), box(94, 94, 12, cell === board.last ? "tile latest" : "tile"));
  return {
    node: squares(board, 0, range(9).map(tile), pieces(board, middle, mark), strike(board, 4)),
    targets: cellTargets(board, () => mark(view.seat), 46),
  };
}
