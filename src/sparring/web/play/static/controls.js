// Buttons, forms and dialogs.

import { byId, html } from "./dom.js";
import { prefer, preference } from "./memory.js";

/** Connects the controls, and returns the function that brings them up to date. */
export function controls(session, study) {
  const { room } = session;
  byId("new").onclick = () => session.begin();
  byId("undo").onclick = () => session.undo();
  byId("watch").onclick = () => session.watch(!session.watching);
  byId("analyse").onclick = () => study.turn(!study.isOn);
  byId("back").onclick = () => session.step(-1);
  byId("forward").onclick = () => session.step(1);
  byId("help").onclick = () => byId("keys").showModal();
  byId("download").onclick = async () => save(await session.download());
  for (const button of document.querySelectorAll("[data-closes]")) {
    button.onclick = () => button.closest("dialog").close();
  }
  byId("watch").title = "Let an agent play your seat too";
  if (room.hidden) byId("undo").title = "There is no undo in a game that hides information.";
  byId("as-text").hidden = room.kind === "text";
  connectPace(session);
  connectTyping(session);
  connectPasting(session);

  return () => {
    byId("undo").disabled = !session.view.can_undo;
    byId("submit").disabled = !session.isMyTurn;
    byId("watch").setAttribute("aria-pressed", session.watching);
    byId("analyse").setAttribute("aria-pressed", study.isOn);
    byId("new").classList.toggle("primary", session.view.returns !== null);
    byId("picture").textContent = session.view.text;
  };
}

function connectPace(session) {
  const pace = byId("pace");
  if ([...pace.options].some((option) => option.value === preference("pace")))
    pace.value = preference("pace");
  session.pace = Number(pace.value);
  pace.onchange = () => {
    session.pace = Number(pace.value);
    prefer("pace", pace.value);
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
    const error = await session.begin({ moves: field.value, quietly: true });
    if (error) problem.textContent = error.message;
    else dialog.close();
  };
}

function save(file) {
  if (!file) return;
  const href = URL.createObjectURL(file);
  html("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
