// Pursuit as one seat sees it. Cells out of sight are hatched; others stand where last seen.

import { classes, html, range, svg } from "../dom.js";
import { counted } from "../words.js";
import { at, box, canvas, group, middle, scaled, token } from "./parts.js";

const TURNS = { up: 0, right: 90, down: 180, left: 270 };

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
  const node = canvas(
    0,
    0,
    board.columns * 100,
    board.rows * 100,
    stripes,
    cells.map(tile),
    board.agents.map(figure),
  );

  // A step is played at the side of the cell that it enters, so two agents' steps never overlap.
  const legal = view.legal.map(({ action }) => ({ action, ...board.steps[action] }));
  const steps = legal.filter(({ move }) => move in TURNS);
  const targets = steps.map(({ action, to, move }) => {
    const [cx, cy] = middle(board, to);
    const turn = `translate(${cx} ${cy}) rotate(${TURNS[move]})`;
    const isShared = steps.filter((other) => other.to === to).length > 1;
    const d = isShared
      ? "M-47 47L0 0L47 47Z"
      : "M-36 -47H36q11 0 11 11V36q0 11 -11 11H-36q-11 0 -11 -11V-36q0 -11 11 -11Z";
    node.append(svg("path", { class: "arrow", d: "M-9 40L0 32L9 40", transform: turn }));
    const angle = (TURNS[move] * Math.PI) / 180;
    const [x, y] = [cx - 54 * Math.sin(angle), cy + 54 * Math.cos(angle)];
    return {
      action,
      x,
      y,
      size: Math.min(30, 18 + 2 * board.columns),
      area: svg("path", { d, transform: turn }),
      ghost: null,
    };
  });

  const note = ({ label, owner, pursues, tokens, jumped, seen }) => {
    const facts = [
      pursues.length && `pursues ${pursues.join(", ")}`,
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
  const extra = html(
    "div",
    {},
    html("ul", { class: "roster" }, board.agents.map(note)),
    html(
      "p",
      { class: "caption" },
      `${board.turns[0]} of ${board.turns[1]} moves made. “?” is where you last saw an agent.`,
    ),
  );
  return { node, targets, extra };
}
