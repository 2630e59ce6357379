// Dragging a piece, which is a click on it and then one on the place where it is dropped.

/** Pixels that a pointer may slip during a click. */
const SLACK = 6;

/** A piece has `data-piece`, which is the `data-place` of the target over it. */
export function listenToDrags(root, pickUp) {
  root.addEventListener("pointerdown", (down) => {
    const place = down.target.closest(".target:not(.landing, [data-move])")?.dataset.place;
    const piece = place && root.querySelector(`[data-piece="${place}"]`);
    if (!piece || !down.isPrimary || down.button) return;
    const drag = new AbortController();
    const { signal } = drag;
    let isLifted = false;

    const follow = ({ clientX, clientY }) => {
      const [x, y] = [clientX - down.clientX, clientY - down.clientY];
      if (!isLifted && Math.hypot(x, y) < SLACK) return;
      if (!isLifted) {
        pickUp(Number(place));
        piece.parentNode.append(piece); // Over the others.
      }
      isLifted = true;
      const scale = piece.ownerSVGElement.getScreenCTM().a;
      piece.setAttribute("transform", `translate(${x / scale} ${y / scale})`);
    };
    const drop = ({ type, clientX, clientY }) => {
      drag.abort();
      piece.removeAttribute("transform");
      if (!isLifted || type === "pointercancel") return;
      const landing = document.elementFromPoint(clientX, clientY)?.closest(".landing");
      landing?.dispatchEvent(new MouseEvent("click"));
    };
    addEventListener("pointermove", follow, { signal });
    addEventListener("pointerup", drop, { signal });
    addEventListener("pointercancel", drop, { signal });
    // Browsers ignore `touch-action` within an SVG, and would scroll.
    const hold = (event) => event.preventDefault();
    down.target.addEventListener("touchmove", hold, { signal, passive: false });
  });
}
