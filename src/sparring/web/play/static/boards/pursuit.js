// Pursuit as one seat sees it. Cells out of sight are hatched; others stand where last seen.

import { classes, html, range, svg } from "../dom.js";
import { counted, signed } from "../words.js";
import { at, box, cellSpot, group, middle, scaled, squares, token } from "./parts.js";

const ANGLES = { up: 0, right: 90, down: 180, left: 270 };

export function draw(board, { view }) {
  const stripes = svg(
    "pattern",
    {
      id: "fog",
      width: 9,
      height: 9,
      patternUnits: "userSpaceOnUse",
      patternTransform: "rotate(45)",
    },
    svg("path", { class: "stripe", d: "M4 0V9" }),
  );
  const tile = (cell) =>
    at(
      ...middle(board, cell),
      board.visible.includes(cell) ? box(95, 95, 11, "tile") : box(95, 95, 11, "fog"),
    );
  const figure = (agent) => {
    const together = board.agents.filter(({ cell }) => cell === agent.cell);
    const [x, y] = middle(board, agent.cell);
    const shift = (together.indexOf(agent) - (together.length - 1) / 2) * (76 / together.length);
    const mark = group(
      classes(!agent.seen && "remembered"),
      token(agent.owner, agent.label + (agent.seen ? "" : "?")),
    );
    return at(x + shift, y, scaled(together.length > 1 ? 0.84 / together.length : 0.54, mark));
  };
  const cells = range(board.rows * board.columns);
  const legal = view.legal.map(({ action }) => ({ action, ...board.steps[action] }));
  const moves = legal.filter(({ move }) => move !== "pass");
  const caught = svg("circle", { class: "caught", r: 45 });
  const node = squares(
    board,
    0,
    stripes,
    cells.map(tile),
    board.catch !== null && at(...middle(board, board.catch), caught),
    board.agents.map(figure),
    moves.map(({ to, move }) => at(...middle(board, to), arrow(move))),
  );
  const size = Math.min(36, 18 + 3 * board.columns);
  const targets = moves.map(({ action, to }) => ({ ...cellSpot(board, to), action, size }));

  const note = ({ label, owner, pursues, tokens, jumped, seen }) => {
    const prize = ([prey, gain, loss]) =>
      `${prey} for ${signed(gain)} (${signed(loss)} to the prey)`;
    const facts = [
      pursues.length && `pursues ${pursues.map(prize).join(", ")}`,
      `${counted(tokens, "jump")} left`,
      jumped && "has just jumped",
      !seen && "out of sight",
    ];
    const icon = svg(
      "svg",
      { class: "icon", viewBox: "-50 -50 100 100", role: "img", "aria-label": label },
      token(owner, label),
    );
    return html("li", {}, icon, facts.filter(Boolean).join(" · "));
  };
  const facts = [
    `${board.turns[0]} of ${board.turns[1]} moves made.`,
    board.penalty && `Each move costs its player ${board.penalty}.`,
    "Arrows show where you can step or, if doubled, jump. “?” is where you last saw an agent.",
  ];
  const extra = [
    html("ul", { class: "roster" }, board.agents.map(note)),
    html("p", { class: "caption" }, facts.filter(Boolean).join(" ")),
  ];
  return { node, targets, extra };
}

/** At the side by which a move enters its cell. */
function arrow(move) {
  const way = move.replace("jump-", "");
  const d = `M-9 43L0 35L9 43${way === move ? "" : "M-9 35L0 27L9 35"}`;
  return svg("path", { class: "arrow", d, transform: `rotate(${ANGLES[way]})` });
}
