// The drawing for each kind of board.
//
// `draw(board, {room, view, name})` returns:
//   node     an element; an SVG one if there are targets
//   targets  where moves are played on it: {action, x, y, size, area, ghost}. Others get buttons.
//            Moves with the same `place` share a target, and are then told apart by buttons.
//            A piece that moves has an `origin` to point at first: {place, x, y, area, ghost}.
//   labels   by action, what a button says in place of the move's name
//   extra    an element to go near the board
// `piece(seat)` is that seat's mark, 100 wide, about the origin.

import { svg } from "../dom.js";
import * as connect4 from "./connect4.js";
import * as dots from "./dots.js";
import * as draughts from "./draughts.js";
import * as gomoku from "./gomoku.js";
import * as grid from "./grid.js";
import * as hex from "./hex.js";
import * as liarsDice from "./liars_dice.js";
import * as matrix from "./matrix.js";
import * as othello from "./othello.js";
import { token } from "./parts.js";
import * as pig from "./pig.js";
import * as poker from "./poker.js";
import * as pursuit from "./pursuit.js";
import * as sequence from "./sequence.js";
import * as text from "./text.js";
import * as tictactoe from "./tictactoe.js";

const BOARDS = {
  connect4,
  dots,
  draughts,
  gomoku,
  grid,
  hex,
  liarsDice,
  matrix,
  othello,
  pig,
  poker,
  pursuit,
  sequence,
  text,
  tictactoe,
};

export const boardFor = (room) => BOARDS[room.kind];

export const seatIcon = (room, seat) =>
  svg(
    "svg",
    { class: "icon", viewBox: "-50 -50 100 100", "aria-hidden": "true" },
    (boardFor(room).piece ?? token)(seat),
  );
