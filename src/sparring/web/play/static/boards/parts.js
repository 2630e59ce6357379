// What several boards are drawn from. A cell is 100 wide.

import { classes, range, svg } from "../dom.js";

export const canvas = (x, y, width, height, ...children) =>
  svg(
    "svg",
    {
      class: "board",
      viewBox: `${x} ${y} ${width} ${height}`,
      role: "group",
      "aria-label": "Board",
    },
    children,
  );

export const at = (x, y, ...children) => svg("g", { transform: `translate(${x} ${y})` }, children);

export const scaled = (scale, ...children) => svg("g", { transform: `scale(${scale})` }, children);

export const group = (name, ...children) => svg("g", { class: name }, children);

/** A rectangle about the origin. */
export const box = (width, height, rx, name) =>
  svg("rect", { class: name, x: -width / 2, y: -height / 2, width, height, rx });

export const label = (x, y, size, text, name) =>
  svg("text", { x, y, "font-size": size, class: name, "aria-hidden": "true" }, text);

export const letter = (column) => String.fromCharCode(97 + column);

export const stone = (seat) => svg("circle", { r: 43, class: `stone ${seat ? "white" : "black"}` });

export const lastDot = (seat) =>
  svg("circle", { r: 11, class: `last on-${seat ? "white" : "black"}` });

/** A seat's own colour, and its number so that nothing rests on the colour. */
export const token = (seat, text = `${seat + 1}`) =>
  group(
    `token seat-${seat % 9}`,
    seat % 2 ? box(84, 84, 24) : svg("circle", { r: 45 }),
    label(0, 0, [...text].length > 2 ? 30 : [...text].length > 1 ? 42 : 54, text),
  );

const PIPS = [[4], [0, 8], [0, 4, 8], [0, 2, 6, 8], [0, 2, 4, 6, 8], [0, 2, 3, 5, 6, 8]];

/** A die that shows `face`, or nothing. */
export function die(face) {
  const pip = (n) =>
    svg("circle", {
      cx: (n % 3) * 24 - 24,
      cy: Math.floor(n / 3) * 24 - 24,
      r: face === 1 ? 13 : 9,
    });
  return group(
    face ? "die" : "die unthrown",
    box(96, 96, 20),
    face ? PIPS[face - 1].map(pip) : null,
  );
}

/** The middle of a cell in a board of squares. */
export const middle = (board, cell) => [
  (cell % board.columns) * 100 + 50,
  Math.floor(cell / board.columns) * 100 + 50,
];

/** A board of squares with coordinates above and beside it: by default, letters and numbers. */
export function squares(board, pad, ...children) {
  const { rows, columns } = board;
  const { across = range(columns).map(letter), down = range(rows).map((n) => n + 1) } = board;
  const size = Math.max(rows, columns) * 2.9 + 4;
  const margin = pad + (across.length ? size * 1.7 : 4);
  const gap = pad + size * 0.85;
  return canvas(
    -margin,
    -margin,
    columns * 100 + 2 * margin,
    rows * 100 + margin + pad + 4,
    across.map((text, column) => label(column * 100 + 50, -gap, size, text, "coordinate")),
    down.map((text, row) => label(-gap, row * 100 + 50, size, text, "coordinate")),
    children,
  );
}

/** A cell as something to point at. */
export function cellSpot(board, place) {
  const [x, y] = middle(board, place);
  return {
    place,
    x,
    y,
    area: svg("rect", { x: x - 48, y: y - 48, width: 96, height: 96, rx: 12 }),
  };
}

/** A target on each cell, which is the action of the same number. */
export const cellTargets = (board, ghost, size = 80) =>
  range(board.rows * board.columns).map((action) => {
    const spot = cellSpot(board, action);
    return { ...spot, action, size, ghost: at(spot.x, spot.y, ghost()) };
  });

/** What stands on the occupied cells. */
export const pieces = (board, place, draw) =>
  board.owners.map((owner, cell) => {
    const name = classes(
      cell === board.last && "placed",
      board.flipped?.includes(cell) && "flipped",
    );
    return owner >= 0 && at(...place(board, cell), group(name, draw(owner, cell)));
  });

/** A stroke through a winning row. */
export function strike(board, width) {
  if (!board.winning.length) return null;
  const d = `M${middle(board, board.winning[0])}L${middle(board, board.winning.at(-1))}`;
  return svg("path", { class: "strike", d, "stroke-width": width, pathLength: 1 });
}
