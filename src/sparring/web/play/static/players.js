// Who sits where, and how strong each agent is.

import { seatIcon } from "./boards/index.js";
import { byId, html, replace } from "./dom.js";

/** Builds the panel, and returns the function that brings it up to date. */
export function playersPanel(session) {
  const { room } = session;
  const seat = byId("seat");
  replace(
    seat,
    room.seats.map((name, value) => html("option", { value }, name)),
  );
  seat.onchange = () => session.sit(Number(seat.value));
  seat.parentElement.hidden = room.seats.length === 1;
  if (room.hidden) seat.title = "Changing seats starts a new game.";

  const rows = room.seats.map((name, n) => {
    const change = () => session.choose(n, Number(strength.value));
    const strength = html(
      "select",
      { "aria-label": `Strength of ${name}`, change },
      options(room.opponents),
    );
    const you = html("span", { class: "you" }, "You");
    return {
      strength,
      you,
      item: html("li", {}, seatIcon(room, n), html("b", {}, name), you, strength),
    };
  });
  replace(
    byId("players"),
    rows.map((row) => row.item),
  );

  return () => {
    const { view, watching, isBusy } = session;
    if (!isBusy) seat.value = view.seat;
    rows.forEach(({ strength, you, item }, n) => {
      you.hidden = watching || n !== view.seat;
      strength.hidden = !you.hidden;
      if (!isBusy && Number(strength.value) !== view.choices[n]) strength.value = view.choices[n];
      item.setAttribute("aria-current", n === view.player);
    });
  };
}

/** Each agent's strengths under its name. If several agents have strengths, they bear it too. */
function options(opponents) {
  const groups = new Map();
  opponents.forEach((opponent, value) => {
    groups.set(opponent.group, [...(groups.get(opponent.group) ?? []), { ...opponent, value }]);
  });
  const isMixed = [...groups.keys()].filter((name) => name !== "random").length > 1;
  return [...groups].map(([label, members]) => {
    const prefix = isMixed && members.length > 1 ? `${label} · ` : "";
    const made = members.map(({ value, level }) => html("option", { value }, prefix + level));
    return members.length > 1 ? html("optgroup", { label }, made) : made;
  });
}
