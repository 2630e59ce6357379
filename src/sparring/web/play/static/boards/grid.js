// A user's game whose observation is a board.

import { range, svg } from "../dom.js";
import { at, box, canvas, cellTargets, label, middle, scaled, squares, token } from "./parts.js";

export function draw(board, { view }) {
  const { rows, columns, owners, marks, changed, clicks } = board;
  const piece = (seat, mark) => scaled(0.74, token(seat, mark || undefined));
  const cell = (n) =>
    at(
      ...middle(board, n),
      box(94, 94, 12, changed.includes(n) ? "tile latest" : "tile"),
      owners[n] >= 0
        ? piece(owners[n], marks[n])
        : label(0, 0, marks[n].length > 2 ? 30 : 44, marks[n], "strong"),
    );
  const cells = range(rows * columns).map(cell);
  const node = board.lettered
    ? squares(board, 0, cells)
    : canvas(0, 0, columns * 100, rows * 100, cells);
  if (clicks === "cells") {
    const mine = marks[owners.indexOf(view.seat)] ?? " ";
    return { node, targets: cellTargets(board, () => piece(view.seat, mine), 64) };
  }
  const column = (action) => {
    const area = svg("rect", {
      x: action * 100 + 2,
      y: 2,
      width: 96,
      height: rows * 100 - 4,
      rx: 12,
    });
    return { action, x: action * 100 + 50, y: 50, size: 64, area, ghost: null };
  };
  return { node, targets: clicks === "columns" ? range(columns).map(column) : undefined };
}
