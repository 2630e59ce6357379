// The list of moves, with the solver's verdicts.

import { seatIcon } from "./boards/index.js";
import { byId, classes, html } from "./dom.js";
import { moverName } from "./words.js";

export const MARKS = { optimal: "✓", inaccuracy: "?!", blunder: "??" };

/** Only the entries that have changed are made again, so a long game stays quick. */
export function renderHistory(session, study) {
  const { room, view } = session;
  const [list, verdicts] = [byId("moves"), study.verdicts];
  const hadFocus = list.contains(document.activeElement);
  const items = [...list.children];
  items.slice(view.moves.length).forEach((item) => item.remove());
  view.moves.forEach((move, n) => {
    const [verdict, isShown] = [verdicts[n + 1], n + 1 === view.at];
    const key = JSON.stringify([move, verdict, isShown]);
    if (items[n]?.dataset.key === key) return;
    const words = [`${n + 1}. ${moverName(room, move.player)}`, move.name ?? "unseen", verdict];
    const label = words.filter(Boolean).join(", ");
    const button = html(
      "button",
      {
        type: "button",
        class: classes(move.player < 0 && "chance"),
        title: label,
        "aria-label": label,
        "aria-current": isShown && "step",
        tabindex: isShown ? 0 : -1,
        click: () => session.show(n + 1),
      },
      move.player >= 0 && seatIcon(room, move.player),
      move.word ?? "?",
      verdict && html("span", { class: `verdict ${verdict}` }, MARKS[verdict]),
    );
    const item = html("li", { "data-key": key }, button);
    if (items[n]) items[n].replaceWith(item);
    else list.append(item);
    if (isShown) list.scrollTop = item.offsetTop - list.clientHeight / 2;
    if (isShown && hadFocus) button.focus({ preventScroll: true });
  });
  byId("back").disabled = view.at === 0;
  byId("forward").disabled = session.isLive;
}
