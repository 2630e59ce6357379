// Any game whose observation is a board.

import { classes, range, svg } from "../dom.js";
import { at, box, cellSpot, label, middle, scaled, squares, token } from "./parts.js";

const plainPiece = (seat, mark) => scaled(0.74, token(seat, mark || undefined));

export function draw(board, { view }, piece = plainPiece) {
  const { rows, columns, owners, marks, labels, changed, dark } = board;
  const cells = range(rows * columns);
  const isChequered = dark.includes(1);
  const ground = (n) => {
    const isLatest = changed.includes(n);
    if (!isChequered) return box(94, 94, 12, classes("tile", isLatest && "latest"));
    return [
      box(100, 100, 0, classes("square", dark[n] && "dark")),
      isLatest && box(100, 100, 0, "trodden"),
    ];
  };
  const standing = (n) =>
    owners[n] >= 0
      ? piece(owners[n], marks[n])
      : label(0, 0, marks[n].length > 2 ? 30 : 44, marks[n], "strong");
  const node = squares(
    board,
    0,
    cells.map((n) => at(...middle(board, n), ground(n))),
    svg(
      "g",
      {},
      cells.map((n) => svg("g", { "data-piece": n }, at(...middle(board, n), standing(n)))),
    ),
    labels.map((text, n) =>
      at(
        ...middle(board, n),
        label(-48, -38, 21, text, classes("cell-name start", isChequered && "on-wood")),
      ),
    ),
  );
  if (board.by_column) return { node, targets: range(columns).map((n) => column(n, rows)) };

  const mine = marks[owners.indexOf(view.seat)] ?? " ";
  const target = ([action, path]) => {
    const [from, to] = [path[0], path.at(-1)];
    const [x, y] = middle(board, to);
    const isDrop = path.length === 1 && owners[to] < 0;
    const ring = svg("circle", { class: "reach", r: owners[to] < 0 ? 15 : 44 });
    return {
      ...cellSpot(board, to),
      action: Number(action),
      size: 64,
      ghost: at(x, y, isDrop ? piece(view.seat, mine) : ring),
      origin: path.length > 1 && {
        ...cellSpot(board, from),
        ghost: at(...middle(board, from), svg("circle", { class: "movable", r: 38 })),
      },
    };
  };
  const targets = Object.entries(board.paths).filter(([, path]) => path.length);
  return { node, targets: targets.map(target) };
}

function column(action, rows) {
  const area = svg("rect", {
    x: action * 100 + 2,
    y: 2,
    width: 96,
    height: rows * 100 - 4,
    rx: 12,
  });
  return { action, x: action * 100 + 50, y: 50, size: 64, area };
}
