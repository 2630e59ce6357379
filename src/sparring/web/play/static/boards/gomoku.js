// Gomoku, on the crossings of a wooden board.

import { range, svg } from "../dom.js";
import { cellTargets, lastDot, middle, pieces, squares, stone, strike } from "./parts.js";

export const piece = stone;

export function draw(board, { view }) {
  const [size, end] = [board.rows, board.rows * 100 - 50];
  const lines = range(size).map((n) => `M50 ${n * 100 + 50}H${end}M${n * 100 + 50} 50V${end}`);
  const near = size > 12 ? [3, size - 4] : size > 8 ? [2, size - 3] : [];
  const stars = near.flatMap((row) => near.map((column) => row * size + column));
  if (size % 2) stars.push((size * size - 1) / 2);
  const node = squares(
    board,
    12,
    svg("rect", {
      class: "wood",
      x: -12,
      y: -12,
      width: size * 100 + 24,
      height: size * 100 + 24,
      rx: size * 2,
    }),
    svg("path", { class: "grain", d: lines.join("") }),
    stars
      .map((cell) => middle(board, cell))
      .map(([cx, cy]) => svg("circle", { class: "star", cx, cy, r: 9 })),
    pieces(board, middle, (owner, cell) => [stone(owner), cell === board.last && lastDot(owner)]),
    strike(board, 12),
  );
  return { node, targets: cellTargets(board, () => stone(view.seat), 92) };
}
