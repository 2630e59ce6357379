// Any game: its own text picture.

import { html } from "../dom.js";

export const draw = (board, { view }) => ({
  node: html("pre", { class: "picture", tabindex: 0 }, view.text),
});
