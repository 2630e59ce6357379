// The sign for each verdict. One that rests on the agent's estimate is in brackets.

import { classes, html } from "../dom.js";

export const SIGNS = { optimal: "✓", sound: "✓", inaccuracy: "?!", blunder: "??" };

export const verdictName = ({ word, exact }) => (exact ? word : `${word} (estimated)`);

export const mark = ({ word, exact }) =>
  html(
    "span",
    { class: classes("verdict", word, !exact && "estimated") },
    exact ? SIGNS[word] : `(${SIGNS[word]})`,
  );
