// Puts the page together.

import { App } from "tradespace/app.js";
import { button, el, fill } from "tradespace/dom.js";
import { Board } from "tradespace/panels/board.js";
import { brushPanel } from "tradespace/panels/brushes.js";
import { Card } from "tradespace/panels/card.js";
import { chooseFiles, upload, uploadLimit } from "tradespace/panels/files.js";
import { countPanel, header } from "tradespace/panels/header.js";
import { preferencePanel } from "tradespace/panels/preferences.js";
import { shortlistPanel } from "tradespace/panels/shortlist.js";

export function render({ model }) {
  const root = el(".explorer.empty", { tabIndex: -1, "aria-busy": true });
  const app = (root.app = new App(model, root));
  const board = new Board(app);
  const panels = [countPanel, brushPanel, preferencePanel, shortlistPanel].map((panel) =>
    panel(app),
  );
  root.append(
    header(app, board),
    el("aside.side", {}, panels),
    board.node,
    new Card(app).node,
    welcome(app),
  );
  app.on("table", () => root.classList.toggle("empty", !app.state));
  listenForKeys(app, board);
  listenForFiles(app);
  const open = () => app.attempt(() => app.openFromAddress());
  if (app.ownsUrl) addEventListener("hashchange", open);
  open();
  return root;
}

function welcome(app) {
  const node = el(".welcome", {}, el("p.hint", {}, "Opening…"));
  app.on("table", () => {
    const choose = button("Choose files…", () => chooseFiles(app, false), "open");
    const about = `Drop a trade space here, or any table of numbers: Parquet, CSV or xlsx, up to ${uploadLimit(app)}.`;
    fill(node, el("h2", {}, "No table is open"), el("p.hint", {}, about), choose);
  });
  return node;
}

function listenForKeys(app, board) {
  (app.ownsUrl ? document : app.root).addEventListener("keydown", (event) => {
    const isTyping = event
      .composedPath()[0]
      .matches?.("textarea, input[type=text], input[type=search]");
    if (isTyping || !app.state || app.root.querySelector("dialog, .popover")) return;
    const key = event.key.toLowerCase();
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
    if (!app.state) return open(false)();
    app.overlays.menu(event, [
      ["Open in place of this table", open(false)],
      ["Add to compare", open(true)],
    ]);
  };
}
