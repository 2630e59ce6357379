// Puts the page together.

import { renderAnalysis } from "./analysis.js";
import { ask } from "./api.js";
import { controls } from "./controls.js";
import { byId } from "./dom.js";
import { renderHistory } from "./history.js";
import { listenToKeys } from "./keys.js";
import { handOver } from "./memory.js";
import { playersPanel } from "./players.js";
import { Session } from "./session.js";
import { Stage } from "./stage.js";
import { renderError, renderStatus } from "./status.js";
import { Study } from "./study.js";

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
  listenToKeys(stage);

  function render() {
    renderError(session);
    if (!session.view) return;
    stage.render();
    for (const panel of panels) panel(session, study);
    const { isBusy, isMyTurn, isAgentsTurn, view } = session;
    const turn = isMyTurn ? "mine" : isAgentsTurn ? "theirs" : view.returns ? "over" : "review";
    document.body.dataset.turn = isBusy ? "waiting" : turn;
  }
  session.addEventListener("change", render);
  study.addEventListener("change", render);

  const left = handOver(() => ({ game: session.view && session.bookmark, analysis: study.isOn }));
  study.isOn = left?.analysis ?? false;
  session.open(left?.game);
}

ask("room").then(start, (error) => (byId("headline").textContent = error.message));
