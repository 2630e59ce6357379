// Buttons, forms and dialogs.

import { byId, html, replace } from "./dom.js";
import { browser } from "./memory.js";

/** Connects the controls, and returns the function that brings them up to date. */
export function controls(session, study) {
  const { room } = session;
  byId("new").onclick = () => session.begin();
  byId("abandon").onclick = () => session.begin();
  byId("go-back").onclick = () => session.goBack();
  byId("undo").onclick = () => session.undo();
  byId("watch").onclick = () => session.watch(!session.watching);
  byId("analyse").onclick = () => study.turn(!study.isOn);
  byId("deeper").onclick = () => study.lookDeeper();
  byId("back").onclick = () => session.step(-1);
  byId("forward").onclick = () => session.step(1);
  byId("help").onclick = () => byId("keys").showModal();
  byId("download").onclick = () => download(session);
  for (const button of document.querySelectorAll("[data-closes]")) {
    button.addEventListener("click", () => button.closest("dialog").close());
  }
  byId("watch").title = "Let an agent play your seat too";
  if (room.hidden) byId("undo").title = "There is no undo in a game that hides information.";
  byId("as-text").hidden = room.kind === "text";
  byId("rules").hidden = !room.rules.length;
  byId("rules").open = room.kind === "text" || room.kind === "pursuit";
  replace(byId("rules-text"), room.rules.map(paragraph));
  connectPace(session);
  connectTyping(session);
  connectPasting(session);

  return () => {
    byId("undo").disabled = !session.view.can_undo;
    byId("submit").disabled = !session.isMyTurn;
    byId("watch").setAttribute("aria-pressed", session.watching);
    byId("analyse").setAttribute("aria-pressed", study.isOn);
    byId("new").classList.toggle("primary", session.view.result !== null);
    byId("go-back").hidden = !session.canGoBack;
    byId("picture").textContent = session.view.text;
  };
}

function connectPace(session) {
  const pace = byId("pace");
  const preferred = String(browser.get("pace"));
  if ([...pace.options].some((option) => option.value === preferred)) pace.value = preferred;
  session.pace = Number(pace.value);
  pace.onchange = () => {
    session.pace = Number(pace.value);
    browser.set("pace", session.pace);
  };
}

function connectTyping(session) {
  const field = byId("typed");
  byId("typing").onsubmit = async (event) => {
    event.preventDefault();
    if (!field.value.trim() || session.isBusy) return;
    const move = field.value;
    field.value = "";
    await session.play(move);
    if (session.error) field.value ||= move;
  };
}

function connectPasting(session) {
  const [dialog, field, problem] = ["pasting", "pasted", "paste-error"].map(byId);
  const deals = session.room.hidden ? " Give every move, the hidden ones and any deals too." : "";
  byId("paste-hint").textContent =
    `In the game's own notation, with spaces or commas between moves.${deals}`;
  byId("paste").onclick = () => {
    problem.textContent = "";
    dialog.showModal();
    field.select();
  };
  byId("paste-form").onsubmit = async (event) => {
    event.preventDefault();
    const error = field.value
      ? await session.begin({ moves: field.value, quietly: true })
      : new Error("The box is empty. Paste a list of moves.");
    if (error) problem.textContent = error.message;
    else dialog.close();
  };
}

function download({ room, view }) {
  const name = room.name
    .replace(/[^A-Za-z0-9]+/g, "-")
    .replace(/^-|-$/g, "")
    .slice(0, 60);
  const href = URL.createObjectURL(new Blob([view.transcript], { type: "text/plain" }));
  html("a", { href, download: `${name || "game"}.txt` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A paragraph keeps its lines only if it is a list, and what is in backticks is code. */
function paragraph(text) {
  const parts = text.split("`").map((part, n) => (n % 2 ? html("code", {}, part) : part));
  return html("p", { class: /\n\s*([-*]|\d+\.) /.test(text) && "lines" }, parts);
}
