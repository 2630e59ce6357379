// Dots and Boxes.

import { classes, html, range, svg } from "../dom.js";
import { at, box, canvas, group, label, letter, scaled, token } from "./parts.js";

export function draw(board, { room, view }) {
  const { rows, columns } = board;
  const path = ({ down, row, column }) => `M${column * 100} ${row * 100}${down ? "v" : "h"}100`;
  const stroke = (line, action) =>
    svg("path", {
      d: path(line),
      class:
        line.owner === null
          ? "faint"
          : classes(`line seat-${line.owner}`, action === board.last && "placed-line"),
    });
  const font = Math.max(rows, columns) * 2.4 + 4;
  const margin = 22 + font * 1.6;
  const node = canvas(
    -margin,
    -margin,
    columns * 100 + 2 * margin,
    rows * 100 + margin + 26,
    board.boxes.map(({ row, column, owner }) =>
      at(
        column * 100 + 50,
        row * 100 + 50,
        group(`seat-${owner}`, box(100, 100, 0, "taken")),
        scaled(0.4, token(owner)),
      ),
    ),
    board.last !== null &&
      svg("path", {
        d: path(board.lines[board.last]),
        class: `glow seat-${board.lines[board.last].owner}`,
      }),
    board.lines.map(stroke),
    range(rows + 1).map((row) => [
      label(-18 - font * 0.7, row * 100, font, `${row + 1}`, "coordinate"),
      range(columns + 1).map((column) =>
        svg("circle", { class: "dot", cx: column * 100, cy: row * 100, r: 6.5 }),
      ),
    ]),
    range(columns + 1).map((column) =>
      label(column * 100, -18 - font * 0.7, font, letter(column), "coordinate"),
    ),
  );
  const targets = board.lines.map((line, action) => {
    const [x, y] = [
      line.column * 100 + (line.down ? 0 : 50),
      line.row * 100 + (line.down ? 50 : 0),
    ];
    // Diamonds tile the board, so a finger always lands on the nearest line.
    const area = svg("path", { d: `M${x} ${y - 48}l48 48l-48 48l-48 -48Z` });
    const ghost = svg("path", { d: path(line), class: `line seat-${view.seat}` });
    return { action, x, y, size: Math.min(60, 22 + 4 * Math.max(rows, columns)), area, ghost };
  });
  const count = (name, seat) =>
    html(
      "span",
      {},
      `${name}: `,
      html("b", {}, board.boxes.filter(({ owner }) => owner === seat).length),
    );
  return { node, targets, extra: html("p", { class: "caption" }, room.seats.map(count)) };
}
