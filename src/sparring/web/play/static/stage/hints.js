// Labels on the board: the agent's policy or, at the turning point, the mistake and its cure.

import { classes, svg } from "../dom.js";
import { SIGNS } from "../review/marks.js";
import { percent } from "../words.js";

/** Moves with a smaller probability than this get no label. */
const LEAST_LIKELY = 0.015;

/** More arrows than this would hide the board. */
const MOST_ARROWS = 4;

/** A label is oblong, so that it is not taken for a piece. */
const TAG = { x: -53, y: -29, width: 106, height: 58, rx: 16 };

/** For `moves`, which are those of step `at` that have spots on the board. */
export function hints(moves, policy, at, { opinion, turning, verdicts }) {
  if (turning?.at === at + 1) {
    const labels = [
      [turning.played, SIGNS[verdicts[turning.at].word], "played"],
      [turning.line[0], "✓", "better"],
    ];
    return labels.map(([wanted, text, name]) => {
      const move = moves.find(({ action }) => action === wanted?.action);
      return move && hint(move, text, `best ${name}`, 1);
    });
  }
  const best = opinion?.line[0]?.action;
  const share = ({ action }) => policy.get(action) ?? 0;
  const likely = moves.filter((move) => share(move) >= LEAST_LIKELY || move.action === best);
  likely.sort((a, b) => (b.action === best) - (a.action === best) || share(b) - share(a));
  const top = Math.max(...likely.map(share));
  return likely
    .filter((move, n) => move.spots.length === 1 || n < MOST_ARROWS)
    .reverse()
    .map((move) =>
      move.action === best
        ? hint(move, percent(share(move)), "best", 1)
        : hint(move, percent(share(move)), "", 0.1 + (0.35 * share(move)) / top),
    );
}

/** A label where the move ends, with a stroke from where it starts. */
function hint({ spots }, text, name, opacity) {
  const [from, { x, y, size }] = [spots[0], spots.at(-1)];
  return svg(
    "g",
    { class: classes("hint", name) },
    spots.length > 1 && svg("path", { d: `M${from.x} ${from.y}L${x} ${y}` }),
    svg(
      "g",
      { transform: `translate(${x} ${y}) scale(${size / 100})` },
      svg("rect", { ...TAG, class: "backing" }),
      svg("rect", { ...TAG, "fill-opacity": opacity }),
      svg("text", { "font-size": text.length > 3 ? 34 : 39 }, text),
    ),
  );
}
