// Puts the page together.

import { ask } from "./api.js";
import { controls } from "./controls.js";
import { byId } from "./dom.js";
import { renderHistory } from "./history.js";
import { listenToKeys } from "./keys.js";
import { playersPanel } from "./players.js";
import { renderAnalysis } from "./review/analysis.js";
import { Study } from "./review/study.js";
import { Session } from "./session.js";
import { Stage } from "./stage/stage.js";
import { renderError, renderStatus } from "./status.js";

function start(room) {
  document.title = `${room.name} · Sparring`;
  byId("spec").textContent = byId("spec").title = room.spec;

  const session = new Session(room);
  const study = new Study(session);
  const stage = new Stage(session, study);
  const panels = [
    playersPanel(session),
    controls(session, study),
    renderStatus,
    renderHistory,
    renderAnalysis,
  ];
  listenToKeys(session, stage);

  function render() {
    renderError(session);
    if (!session.view) return;
    for (const panel of panels) panel(session, study);
    const { isBusy, isMyTurn, isAgentsTurn, isLive } = session;
    document.body.classList.toggle("studying", study.isOn || !isLive);
    stage.render();
    const turn = isMyTurn ? "mine" : isAgentsTurn ? "theirs" : isLive ? "over" : "review";
    document.body.dataset.turn = isBusy || stage.isResting ? "waiting" : turn;
  }
  for (const part of [session, study, stage]) part.addEventListener("change", render);
  session.open();
}

ask("room").then(start, (error) => renderError({ error, view: null }));
