// Sequence design: a tile for each place. One where noise struck says what was chosen.

import { html, range } from "../dom.js";
import { percent } from "../words.js";
import { at, box, canvas, group, label } from "./parts.js";

const IN_A_ROW = 10;

export function draw({ alphabet, length, noise, chosen, landed }) {
  const rows = Math.ceil(length / IN_A_ROW);
  const columns = Math.ceil(length / rows);
  const tile = (n) => {
    if (n >= landed.length) return box(90, 104, 16, n === landed.length ? "tile latest" : "tile");
    return [
      group(`token seat-${landed[n] % 9}`, box(90, 104, 16), label(0, 0, 56, alphabet[landed[n]])),
      chosen[n] !== landed[n] && label(0, 76, 24, `not ${alphabet[chosen[n]]}`, "muted"),
    ];
  };
  const margin = Math.max(0, 6 - columns) * 50;
  const tiles = range(length).map((n) =>
    at((n % columns) * 100 + 50, Math.floor(n / columns) * 150 + 80, tile(n)),
  );
  const risk = noise ? ` Each is replaced by a random one ${percent(noise)} of the time.` : "";
  return {
    node: canvas(-margin, 0, columns * 100 + 2 * margin, rows * 150 + 24, tiles),
    extra: html("p", { class: "caption" }, `Choose symbols that make a high score.${risk}`),
  };
}
