// Othello, with the count of discs under the board.

import { html, range, svg } from "../dom.js";
import { at, cellTargets, lastDot, middle, pieces, scaled, squares, stone } from "./parts.js";

export const piece = stone;

export function draw(board, { room, view }) {
  const lines = range(7).map((n) => `M0 ${n * 100 + 100}H800M${n * 100 + 100} 0V800`);
  const disc = (seat) => scaled(0.94, stone(seat));
  const open = view.legal.filter(({ action }) => action < 64);
  const node = squares(
    board,
    0,
    svg("rect", { class: "baize", width: 800, height: 800, rx: 16 }),
    svg("path", { class: "seam", d: lines.join("") }),
    open.map(({ action }) => at(...middle(board, action), svg("circle", { r: 10, class: "open" }))),
    pieces(board, middle, (owner, cell) => [disc(owner), cell === board.last && lastDot(owner)]),
  );
  const count = (name, seat) =>
    html(
      "span",
      {},
      `${name} `,
      html("b", {}, board.owners.filter((owner) => owner === seat).length),
    );
  return {
    node,
    targets: cellTargets(board, () => disc(view.seat), 74),
    labels: { 64: "Pass" },
    extra: html("p", { class: "caption" }, room.seats.map(count)),
  };
}
