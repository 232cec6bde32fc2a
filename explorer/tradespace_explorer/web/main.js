// Puts the page together.

import { App } from "tradespace/app.js";
import { el } from "tradespace/dom.js";
import { MissionForm } from "tradespace/live/form.js";
import { SamplerPanel, runPanel } from "tradespace/live/samplers.js";
import { Board } from "tradespace/panels/board.js";
import { brushPanel } from "tradespace/panels/brushes.js";
import { Card } from "tradespace/panels/card.js";
import { isMission, upload } from "tradespace/panels/files.js";
import { countPanel, header } from "tradespace/panels/header.js";
import { preferencePanel } from "tradespace/panels/preferences.js";
import { shortlistPanel } from "tradespace/panels/shortlist.js";

export function render({ model }) {
  const root = el(".explorer.empty", { tabIndex: -1, "aria-busy": true });
  const app = (root.app = new App(model, root));
  const board = new Board(app);
  app.form = new MissionForm(app);
  const panels = [
    countPanel(app, runPanel(app)),
    brushPanel(app),
    preferencePanel(app),
    new SamplerPanel(app).node,
    shortlistPanel(app),
  ];
  root.append(
    header(app, board),
    el("aside.side", {}, panels),
    board.node,
    new Card(app).node,
    app.form.node,
  );
  app.on("table", () => root.classList.toggle("empty", !app.state));
  listenForKeys(app, board);
  listenForFiles(app);
  const open = () => app.attempt(() => app.openFromAddress());
  if (app.ownsUrl) addEventListener("hashchange", open);
  open();
  return root;
}

function listenForKeys(app, board) {
  (app.ownsUrl ? document : app.root).addEventListener("keydown", (event) => {
    const isTyping = event
      .composedPath()[0]
      .matches?.("textarea, input[type=text], input[type=search]");
    const isAway = !app.state || app.root.matches(".composing");
    if (isTyping || isAway || app.root.querySelector("dialog, .popover")) return;
    const key = event.key.toLowerCase();
    if (key === "escape" && app.isAiming) return app.setTarget(app.target, false);
    if (key === "escape") return app.focus === null ? board.enlarge(null) : app.setFocus(null);
    if (!(event.ctrlKey || event.metaKey) || !["y", "z"].includes(key)) return;
    event.preventDefault();
    if (key === "y" || event.shiftKey) app.redo();
    else app.undo();
  });
}

function listenForFiles(app) {
  app.root.ondragover = (event) => {
    if (event.dataTransfer.types.includes("Files")) event.preventDefault();
  };
  app.root.ondrop = (event) => {
    const files = [...event.dataTransfer.files];
    if (!files.length) return;
    event.preventDefault();
    const open = (beside) => () => app.attempt(() => upload(app, files, beside));
    if (!app.state || isMission(files[0])) return open(false)();
    app.overlays.menu(event, [
      ["Open in place of this table", open(false)],
      ["Add to compare", open(true)],
    ]);
  };
}
