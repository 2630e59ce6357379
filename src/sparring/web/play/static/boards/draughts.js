// Draughts: the grid, with discs, and a crown on each king.

import { svg } from "../dom.js";
import * as grid from "./grid.js";
import { scaled, stone } from "./parts.js";

export const piece = stone;

const CROWN = "M-22 15L-26 -13L-11 0L0 -20L11 0L26 -13L22 15Z";

const disc = (seat, mark) =>
  scaled(
    0.8,
    stone(seat),
    "BW".includes(mark)
      ? svg("path", { class: "crown", d: CROWN })
      : svg("circle", { class: "groove", r: 27 }),
  );

export const draw = (board, context) => grid.draw(board, context, disc);
