// The bar across the top, and the strip under it that holds the count and the colour.

import { button, checkbox, el, fill, iconButton, select } from "tradespace/dom.js";
import { count, designs } from "tradespace/format.js";
import { openButton, shareButton } from "tradespace/panels/files.js";
import { columnOptions } from "tradespace/panels/settings.js";
import { Pen } from "tradespace/plots/pen.js";

const LEGEND_PX = [256, 32];

export function header(app, board) {
  const title = el("h1");
  const undo = iconButton("undo", "Undo", () => app.undo());
  const redo = iconButton("redo", "Redo", () => app.redo());
  const fit = async () => {
    const axes = await app.ask("fit");
    app.edit((state) => (state.axes = axes));
  };
  const axesMenu = () => [
    ["Fit axes to the selection", () => app.attempt(fit)],
    ["As they opened", () => app.edit((state) => (state.axes = app.about.opening_state.axes))],
    [
      "Show every design",
      () => app.edit((state) => Object.values(state.axes).forEach((axis) => (axis.limits = null))),
    ],
  ];
  const axes = button("Axes", (event) => app.overlays.menu(event.currentTarget, axesMenu()), "fit");
  const ghosts = checkbox("Brushed-out in grey", true, (on) =>
    app.edit((state) => (state.ghosts = on)),
  );
  app.on("table", () => {
    title.textContent = title.title = app.about.title ?? "";
    if (app.ownsUrl) document.title = [app.about.title, "Tradespace"].filter(Boolean).join(" – ");
  });
  app.on("state", () => {
    [undo.disabled, redo.disabled] = [!app.past.length, !app.future.length];
    ghosts.firstChild.checked = app.state.ghosts;
  });
  const name = el(".identity", {}, el("span.brand", {}, "Tradespace"), title);
  const actions = [undo, redo, axes, board.addButton(), openButton(app), shareButton(app, board)];
  return el(
    "header.bar",
    {},
    name,
    el(".controls", {}, colourControl(app), ghosts, el(".commands", {}, actions)),
  );
}

function colourControl(app) {
  const [holder, pen] = [el("span"), new Pen(el("canvas"))];
  let shown = null;
  app.on("table", () => (shown = null));
  app.on("state", () => {
    const key = [app.state.colour, app.state.preferences.length > 0, app.columns.size].join();
    if (key === shown) return;
    shown = key;
    const change = (name) => app.edit((state) => (state.colour = name));
    fill(
      holder,
      select("Colour by", columnOptions(app, { score: true }), app.state.colour, change),
    );
  });
  app.on("frame", () => {
    const { categorical, ticks } = app.frame.legend;
    pen.canvas.title = categorical ? ticks.map(([, text]) => text).join(", ") : "";
    pen.clear(...LEGEND_PX);
    pen.legend(
      "",
      app.frame.legend,
      app.frame.legend.categorical ? LEGEND_PX[0] : 200,
      11,
      LEGEND_PX[0],
    );
  });
  return el(".colour", {}, el("span.hint", {}, "Colour"), holder, pen.canvas);
}

export function countPanel(app, runNode) {
  const [text, share] = [el("p.count", { role: "status" }), el("span")];
  const advice = el("p.problem");
  app.on("frame", () => {
    const { count: selected, total } = app.frame;
    fill(text, el("b", {}, count(selected)), ` of ${designs(total)}`);
    share.style.width = `${(100 * selected) / total}%`;
    const next = app.about.growable.length ? "add designs inside them" : "switch it off";
    advice.textContent = selected ? "" : `No design passes every brush. Loosen one, or ${next}.`;
  });
  return el("section.tally", {}, text, el(".meter", {}, share), advice, runNode);
}
