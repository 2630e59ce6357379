// The list of moves, with their verdicts.

import { seatIcon } from "./boards/index.js";
import { byId, classes, html } from "./dom.js";
import { mark, verdictName } from "./review/marks.js";
import { moverName } from "./words.js";

/** Only the entries that have changed are made again, so a long game stays quick. */
export function renderHistory(session, study) {
  const { room, view } = session;
  const [list, verdicts] = [byId("moves"), study.verdicts];
  const hadFocus = list.contains(document.activeElement);
  const items = [...list.children];
  items.slice(view.moves.length).forEach((item) => item.remove());
  view.moves.forEach((move, n) => {
    const [verdict, isShown] = [verdicts[n + 1], n + 1 === view.at];
    const isTurning = n + 1 === study.turning?.at;
    const key = JSON.stringify([move, verdict, isShown, isTurning]);
    if (items[n]?.dataset.key === key) return;
    const words = [`${n + 1}. ${moverName(room, move.player)}`, move.name ?? "unseen"];
    words.push(verdict && verdictName(verdict), isTurning && "the turning point");
    const label = words.filter(Boolean).join(", ");
    const button = html(
      "button",
      {
        type: "button",
        class: classes(move.player < 0 && "chance", isTurning && "turning"),
        title: label,
        "aria-label": label,
        "aria-current": isShown && "step",
        tabindex: isShown ? 0 : -1,
        click: () => session.show(n + 1),
      },
      move.player >= 0 && seatIcon(room, move.player),
      move.word ?? "?",
      verdict && mark(verdict),
    );
    const item = html("li", { "data-key": key }, button);
    if (items[n]) items[n].replaceWith(item);
    else list.append(item);
    if (isShown) {
      const left = item.offsetLeft + (item.offsetWidth - list.clientWidth) / 2;
      list.scrollTo(left, item.offsetTop - list.clientHeight / 2);
    }
    if (isShown && hadFocus) button.focus({ preventScroll: true });
  });
  byId("back").disabled = view.at === 0;
  byId("forward").disabled = session.isLive;
}
