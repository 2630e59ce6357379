// Hex. Black's edges are the top and the bottom, and White's the sides.

import { html, range, svg } from "../dom.js";
import { at, canvas, label, lastDot, letter, pieces, scaled, stone } from "./parts.js";

export const piece = stone;

const RADIUS = 100 / Math.sqrt(3);

/** A hexagon's corners, clockwise from the top. */
const CORNERS = range(6).map((n) => [
  RADIUS * Math.sin((n * Math.PI) / 3),
  -RADIUS * Math.cos((n * Math.PI) / 3),
]);

function place(board, cell) {
  const row = Math.floor(cell / board.columns);
  return [(cell % board.columns) * 100 + row * 50, row * 1.5 * RADIUS];
}

export function draw(board, { view }) {
  const size = board.rows;
  const corners = (cell, which = range(6)) => {
    const [x, y] = place(board, cell);
    return which
      .map((n) => `${(x + CORNERS[n][0]).toFixed(1)},${(y + CORNERS[n][1]).toFixed(1)}`)
      .join(" ");
  };
  const edges = [
    ["white", (n) => corners(n * size, n < size - 1 ? [5, 4, 3] : [5, 4])],
    ["white", (n) => corners(n * size + size - 1, n ? [0, 1, 2] : [1, 2])],
    ["black", (n) => corners(n, [5, 0, 1])],
    ["black", (n) => corners(size * (size - 1) + n, [4, 3, 2])],
  ].map(([colour, part]) => [colour, range(size).map(part).join(" ")]);
  const font = 10 + size * 3;
  const [left, top] = [75 + font * 1.8, 80 + font * 1.4];
  const [right, bottom] = place(board, size * size - 1);
  const small = (seat) => scaled(0.88, stone(seat));
  const node = canvas(
    -left,
    -top,
    right + left + 80,
    bottom + top + 84,
    edges.map(([, points]) => svg("polyline", { class: "edge outline", points })),
    edges.map(([colour, points]) => svg("polyline", { class: `edge ${colour}`, points })),
    range(size * size).map((cell) =>
      svg("polygon", {
        class: board.winning.includes(cell) ? "hexagon won" : "hexagon",
        points: corners(cell),
      }),
    ),
    range(size).map((n) => [
      label(n * 100, -80 - font * 0.65, font, letter(n), "coordinate"),
      label(n * 50 - 78 - font * 0.85, n * 1.5 * RADIUS + 8, font, `${n + 1}`, "coordinate"),
    ]),
    pieces(board, place, (owner, cell) => [small(owner), cell === board.last && lastDot(owner)]),
  );
  const targets = range(size * size).map((action) => {
    const [x, y] = place(board, action);
    const area = svg("polygon", { points: corners(action) });
    return { action, x, y, size: 88, area, ghost: at(x, y, small(view.seat)) };
  });
  return {
    node,
    targets,
    labels: { [size * size]: "Swap: take over the first stone" },
    extra: html("p", { class: "caption" }, "Join the two edges of your colour."),
  };
}
