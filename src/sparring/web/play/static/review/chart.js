// The seat's value over the game: the agent's as a line, and the solver's as squares.

import { html, svg } from "../dom.js";
import { signed } from "../words.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP] = [320, 104, 30, 8, 8];

export function chart(session, study) {
  const { room, view } = session;
  const exact = study.truths.map((truth) => truth?.values[view.seat] ?? null);
  const known = (values) => values.flatMap((value, at) => (value === null ? [] : [[at, value]]));
  const [guesses, truths] = [known(study.values), known(exact)];
  const [low, high] = limits(
    room.bounds,
    [...guesses, ...truths].map(([, value]) => value),
  );
  const steps = Math.max(view.moves.length, 8);
  const x = (at) => LEFT + ((WIDTH - LEFT - RIGHT) * at) / steps;
  const y = (value) => TOP + ((HEIGHT - 2 * TOP) * (high - value)) / (high - low);
  const zero = Math.min(high, Math.max(low, 0));

  const click = ({ currentTarget, clientX }) => {
    const box = currentTarget.getBoundingClientRect();
    const at = (((clientX - box.left) / box.width) * WIDTH - LEFT) / (x(1) - x(0));
    session.show(Math.max(0, Math.min(view.moves.length, Math.round(at))));
  };
  const points = guesses.map(([at, value]) => `${x(at)},${y(value)}`).join(" ");
  const side = Math.max(2, Math.min(5, (x(1) - x(0)) * 0.8));
  const marked = guesses.filter(([at]) => at === view.at || guesses.length === 1);
  const label = `Value for ${room.seats[view.seat]} over the game`;
  const drawing = svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label, click },
    [...new Set([low, zero, high])].map((value) => [
      svg("path", {
        class: value ? "rule" : "rule zero",
        d: `M${LEFT} ${y(value)}H${WIDTH - RIGHT}`,
      }),
      svg("text", { x: LEFT - 7, y: y(value) }, signed(value, 1)),
    ]),
    svg("path", { class: "now", d: `M${x(view.at)} ${TOP}V${HEIGHT - TOP}` }),
    guesses.length > 1 && [
      svg("polygon", {
        class: "under",
        points: `${x(guesses[0][0])},${y(zero)} ${points} ${x(guesses.at(-1)[0])},${y(zero)}`,
      }),
      svg("polyline", { class: "guess", points }),
    ],
    truths.map(([at, value]) =>
      svg("rect", {
        class: "truth",
        x: x(at) - side / 2,
        y: y(value) - side / 2,
        width: side,
        height: side,
      }),
    ),
    !guesses.length &&
      !truths.length &&
      !study.isPending &&
      svg(
        "text",
        { class: "empty", x: (WIDTH + LEFT) / 2, y: HEIGHT / 4 },
        "This agent has given no value.",
      ),
    guesses
      .filter(([at]) => at === study.turning?.at)
      .map(([at, value]) => svg("circle", { class: "turning", cx: x(at), cy: y(value), r: 5.5 })),
    marked.map(([at, value]) => svg("circle", { class: "point", cx: x(at), cy: y(value), r: 3.5 })),
  );
  const legend = html(
    "p",
    { class: "legend" },
    html("span", {}, label),
    html("span", { class: "guess" }, "agent"),
    !room.hidden && html("span", { class: "truth" }, "exact"),
  );
  return [drawing, legend];
}

/** The game's bounds, narrowed where the values keep far inside them. */
function limits([least, most], values) {
  const reach = Math.ceil(values.reduce((far, value) => Math.max(far, Math.abs(value)), 1));
  const [low, high] = [Math.max(least, -reach), Math.min(most, reach)];
  return low < high ? [low, high] : [least, Math.max(most, least + 1)];
}
