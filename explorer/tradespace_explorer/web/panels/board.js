// The grid of open views. One that is scrolled away, or behind an enlarged one, is not computed.

import { button, el, fill, iconButton, saveFile } from "tradespace/dom.js";
import { settingsOf } from "tradespace/panels/settings.js";
import { Glyphs } from "tradespace/plots/glyphs.js";
import { Histograms } from "tradespace/plots/histograms.js";
import { Listing } from "tradespace/plots/listing.js";
import { Matrix } from "tradespace/plots/matrix.js";
import { Parallel } from "tradespace/plots/parallel.js";
import { Plane } from "tradespace/plots/plane.js";

export const KINDS = {
  parallel: {
    name: "Parallel coordinates",
    Plot: Parallel,
    hint: "Drag along an axis to brush; Shift adds a range",
  },
  matrix: { name: "Scatter matrix", Plot: Matrix, hint: "Drag a box in any cell" },
  histograms: { name: "Histograms", Plot: Histograms, hint: "Drag across the bars" },
  scatter: { name: "Scatter", Plot: Plane, hint: "Click a design for its card" },
  porkchop: { name: "Porkchop" },
  density: { name: "2-D histogram", Plot: Plane, hint: "" },
  glyphs: { name: "3-D glyphs", Plot: Glyphs, hint: "Drag to turn" },
  table: { name: "Table", Plot: Listing, hint: "Click a heading to sort, a row for its card" },
};
const TOOLS = { box: "Box brush", lasso: "Lasso brush", zoom: "Zoom", pan: "Pan" };
// A sliver of a view at the edge of the board is not worth a frame.
const LEAST_VISIBLE_PX = 12;

function nameOf(view) {
  const isPorkchop = view.filled && view.x === "departure_utc" && view.y === "arrival_utc";
  return view.bars ? "3-D histogram" : KINDS[isPorkchop ? "porkchop" : view.kind].name;
}

class Tile {
  constructor(board, view) {
    const { app } = board;
    Object.assign(this, { app, board, view, plot: new KINDS[view.kind].Plot(app, view) });
    this.title = el("h3");
    this.message = el(".message", { hidden: true });
    this.body = el(".body", {}, this.plot.node, this.message);
    this.actions = el(".actions");
    const head = el(
      "header",
      {},
      this.title,
      el("span.hint", {}, KINDS[view.kind].hint),
      this.actions,
    );
    this.node = el(
      "section.tile",
      { "data-kind": view.kind, "data-view": view.id },
      head,
      this.body,
    );
  }

  size() {
    return this.plot.sizeIn(this.body.offsetWidth, this.body.offsetHeight);
  }

  update(view) {
    const { app, board, plot } = this;
    const isEnlarged = board.enlarged === view.id;
    this.view = view;
    this.title.textContent = nameOf(view);
    this.node.classList.toggle("wide", view.wide);
    this.node.classList.toggle("enlarged", isEnlarged);
    plot.repaintBrushes();
    const key = [isEnlarged, plot.tool, Boolean(view.zoom_x)].join();
    if (key === this.actionsKey) return;
    this.actionsKey = key;
    const settings = (event) =>
      app.overlays.beside(this.node, event.currentTarget, settingsOf(app, view.id));
    const close = () =>
      app.edit((state) => (state.views = state.views.filter(({ id }) => id !== view.id)));
    fill(
      this.actions,
      view.zoom_x &&
        iconButton("home", "Reset the zoom", () =>
          app.editView(view.id, { zoom_x: null, zoom_y: null }),
        ),
      plot.tool &&
        el(
          ".tools",
          {},
          Object.keys(TOOLS).map((tool) => this.toolButton(tool)),
        ),
      iconButton("settings", "Columns and settings", settings),
      plot.snapshot && iconButton("picture", "Save as a picture", () => this.savePicture()),
      iconButton(
        isEnlarged ? "shrink" : "expand",
        isEnlarged ? "Back to all views" : "Enlarge",
        () => {
          board.enlarge(isEnlarged ? null : view.id);
        },
      ),
      iconButton("close", "Close this view", close),
    );
  }

  toolButton(tool) {
    const node = iconButton(tool, TOOLS[tool], () => {
      this.plot.tool = tool;
      this.update(this.view);
    });
    node.setAttribute("aria-pressed", this.plot.tool === tool);
    return node;
  }

  show(picture, view) {
    if (picture.ghosts_tag) picture.ghosts ??= this.plot.picture?.ghosts;
    this.message.hidden = !picture.error;
    this.message.textContent = picture.error ?? "";
    this.plot.node.hidden = Boolean(picture.error);
    if (picture.error) this.plot.picture = null;
    else this.plot.show(picture, view, this.askedSize);
  }

  savePicture() {
    if (!this.plot.picture) return;
    const name = `${this.app.about.name}-${nameOf(this.view).toLowerCase()}.png`;
    this.plot.snapshot().toBlob((blob) => saveFile(name, blob));
  }
}

export class Board {
  constructor(app) {
    Object.assign(this, { app, tiles: new Map(), enlarged: null, showsAll: false });
    this.node = el("main.board", { onscroll: () => this.refreshIfStale() });
    this.resizes = new ResizeObserver(() => this.refreshIfStale());
    app.wantedViews = () => this.wantedViews();
    app.on("table", () => this.keepOnly([]));
    app.on("state", () => this.arrange());
    app.on("frame", () => this.showFrame());
    app.on("target", () => this.tiles.forEach((tile) => tile.plot.repaintBrushes()));
  }

  keepOnly(views) {
    for (const [id, tile] of this.tiles) {
      if (views.some((view) => view.id === id && view.kind === tile.view.kind)) continue;
      this.resizes.unobserve(tile.body);
      tile.node.remove();
      this.tiles.delete(id);
    }
    if (!this.tiles.has(this.enlarged)) this.enlarged = null;
  }

  arrange() {
    const { views } = this.app.state;
    this.keepOnly(views);
    views.forEach((view, order) => {
      if (!this.tiles.has(view.id)) {
        const tile = new Tile(this, view);
        this.tiles.set(view.id, tile);
        this.node.append(tile.node);
        this.resizes.observe(tile.body);
      }
      this.tiles.get(view.id).node.style.order = order;
      this.tiles.get(view.id).update(view);
    });
    this.node.classList.toggle("one", this.enlarged !== null);
  }

  enlarge(id) {
    this.enlarged = id;
    this.arrange();
    this.refreshIfStale();
  }

  visibleTiles() {
    const board = this.node.getBoundingClientRect();
    return [...this.tiles.values()].filter((tile) => {
      const { top, bottom, height } = tile.body.getBoundingClientRect();
      const overlap = Math.min(bottom, board.bottom) - Math.max(top, board.top);
      return height > 0 && (this.showsAll || overlap > LEAST_VISIBLE_PX);
    });
  }

  wantedViews() {
    const visible = this.visibleTiles();
    for (const tile of this.tiles.values())
      tile.askedSize = visible.includes(tile) ? tile.size() : null;
    const byId = (valueOf) =>
      Object.fromEntries(visible.map((tile) => [tile.view.id, valueOf(tile)]));
    return {
      sizes: byId((tile) => tile.askedSize),
      ghosts_held: byId((tile) => tile.plot.picture?.ghosts_tag),
    };
  }

  refreshIfStale() {
    const isStale = (tile) => String(tile.askedSize) !== String(tile.size());
    if (this.visibleTiles().some(isStale)) this.app.refresh();
  }

  showFrame() {
    const { views, state } = this.app.frame;
    for (const view of state.views) {
      const tile = this.tiles.get(view.id);
      if (tile?.askedSize && Object.hasOwn(views, view.id)) tile.show(views[view.id], view);
    }
  }

  /** Every view, on screen or not, brought up to date. */
  async allTiles() {
    this.showsAll = true;
    this.enlarge(null);
    await this.app.refresh();
    this.showsAll = false;
    return this.app.state.views
      .map(({ id }) => this.tiles.get(id))
      .filter((tile) => tile.plot.picture);
  }

  addButton() {
    const { app } = this;
    const add = (key) => () => {
      const id = `${key}-${Date.now().toString(36)}`;
      this.enlarged = null;
      app.edit((state) => state.views.push({ ...app.about.templates[key], id }));
      this.tiles.get(id).node.scrollIntoView({ block: "nearest" });
    };
    const offered = () => Object.keys(KINDS).filter((key) => key in app.about.templates);
    const open = (event) =>
      app.overlays.menu(
        event.currentTarget,
        offered().map((key) => [KINDS[key].name, add(key)]),
      );
    return button("Add view", open, "plus");
  }
}
