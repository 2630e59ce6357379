// Connect-4. Red discs bear a ring, and yellow ones a diamond.

import { range, svg } from "../dom.js";
import { at, canvas, group, label, middle, strike } from "./parts.js";

export const piece = (seat) =>
  group(
    seat ? "disc yellow" : "disc red",
    svg("circle", { r: 44 }),
    seat
      ? svg("path", { d: "M0 -19L19 0L0 19L-19 0Z", class: "emblem" })
      : svg("circle", { r: 21, class: "emblem" }),
  );

export function draw(board, { view }) {
  const holes = range(42).map(
    (cell) => `M${middle(board, cell)}m-40 0a40 40 0 1 0 80 0a40 40 0 1 0 -80 0`,
  );
  const rim =
    "M12 -12H688a24 24 0 0 1 24 24V588a24 24 0 0 1 -24 24H12a24 24 0 0 1 -24 -24V12a24 24 0 0 1 24 -24Z";
  const discs = board.owners.map((owner, cell) => {
    if (owner < 0) return null;
    const [x, y] = middle(board, cell);
    const disc = group(cell === board.last ? "dropped" : "", piece(owner));
    disc.style.setProperty("--fall", `${-y}px`);
    return at(x, y, disc);
  });
  const node = canvas(
    -16,
    -16,
    732,
    674,
    svg("rect", { class: "behind", width: 700, height: 600, rx: 20 }),
    discs,
    svg("path", { class: "rack", d: rim + holes.join("") }),
    board.last !== null &&
      at(...middle(board, board.last), svg("circle", { r: 43, class: "halo" })),
    strike(board, 11),
    range(7).map((column) => label(column * 100 + 50, 640, 21, `${column + 1}`, "coordinate")),
  );
  const targets = range(7).map((action) => {
    const row = range(6).findLast((n) => board.owners[n * 7 + action] < 0) ?? 0;
    const [x, y] = middle(board, row * 7 + action);
    const area = svg("rect", { x: x - 49, y: -4, width: 98, height: 608, rx: 20 });
    return {
      action,
      x,
      y,
      size: 66,
      area,
      ghost: at(x, y, svg("g", { transform: "scale(.91)" }, piece(view.seat))),
    };
  });
  return { node, targets };
}
