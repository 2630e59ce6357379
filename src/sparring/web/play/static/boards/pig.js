// Pig: the dice of the latest turn, and a track to the target for each player.

import { svg } from "../dom.js";
import { at, canvas, die, group, label, scaled, token } from "./parts.js";

const MOST_DICE = 6;
const [WIDTH, TRACK] = [560, 496];

const isEnough = ({ scores, roller, total, target }) =>
  total > 0 && scores[roller] + total >= target;

function story(board, name) {
  const { dice, held, total, thrower, scores, target } = board;
  if (scores[thrower] >= target) return `${name(thrower)} held, and reached ${target}`;
  if (held !== null) return `${name(thrower)} held, and banked ${held}`;
  if (dice.at(-1) === 1) return `${name(thrower)} rolled a 1, and banked nothing`;
  if (isEnough(board)) return `That is enough to win: holding reaches ${target}`;
  return dice.length ? `${total} at stake this turn` : "Roll to begin";
}

export function draw(board, { view, name }) {
  const dice = board.dice.length ? board.dice.slice(-MOST_DICE) : [0];
  const earlier = dice.slice(0, -1);
  const first = WIDTH / 2 - (earlier.length * 68) / 2;
  const length = (points) => (TRACK * points) / board.target;
  const track = (score, seat) => {
    const stake = seat === board.roller ? board.total : 0;
    const bar = (points, kind) =>
      points > 0 &&
      svg("rect", { class: kind, x: 60, y: 8, width: length(points), height: 14, rx: 7 });
    return at(
      0,
      272 + seat * 70,
      at(24, 0, scaled(0.46, token(seat))),
      label(60, -12, 20, name(seat), seat === view.player ? "start strong" : "start"),
      label(60 + TRACK, -12, 20, `${score}${stake ? ` + ${stake}` : ""} of ${board.target}`, "end"),
      group(
        `seat-${seat}`,
        bar(board.target, "track"),
        bar(stake && score + stake, "staked"),
        bar(score, "banked"),
      ),
    );
  };
  const node = canvas(
    0,
    0,
    WIDTH,
    238 + board.scores.length * 70,
    svg("rect", { class: "baize", width: WIDTH, height: 220, rx: 22 }),
    earlier.map((face, n) => at(first - 24 + n * 68, 92, scaled(0.58, die(face)))),
    at(
      first + earlier.length * 68,
      92,
      group(board.held === null && "thrown", scaled(1.08, die(dice.at(-1)))),
    ),
    label(WIDTH / 2, 184, 21, story(board, name), "on-baize"),
    board.scores.map(track),
  );
  return { node, labels: ["Roll", isEnough(board) ? "Hold and win" : "Hold"] };
}
