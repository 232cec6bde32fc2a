// What every plot shares: two canvases, the pointer, the tooltip and saving a picture.
//
// A plot defines `draw(pen)` for the server's picture and may define `drawBrushes(pen, state)`,
// `drawHover(pen)`, `startDrag(point, event)`, `click(point, event)`, `cursorAt(point)` and
// `pointerAt(point)`; and, to take the attractor's target, `placesAt(point)` and `drawTarget(pen)`.

import { el } from "tradespace/dom.js";
import { titleOf, withUnit } from "tradespace/format.js";
import { dropTarget } from "tradespace/live/target.js";
import { columnsInSight, setHovered } from "tradespace/plots/hovering.js";
import { ACCENT, Box, PAPER, Pen } from "tradespace/plots/pen.js";

const DRAG_FROM_PX = 3;
const HOVER_PAUSE_MS = 30;
// While frames come this quickly, the views follow a drag; otherwise they wait for its end.
const LIVE_FRAME_MS = 200;

export class Plot {
  constructor(app, view) {
    Object.assign(this, { app, view, picture: null, draft: null, hovers: 0 });
    this.base = new Pen(el("canvas"));
    this.overlay = new Pen(el("canvas.overlay"));
    this.node = el(".plot", { plot: this }, this.base.canvas, this.overlay.canvas);
    const listeners = {
      pointerdown: (event) => event.button === 0 && this.press(event),
      pointermove: (event) => (this.pressed ? this.drag(event) : this.hover(event)),
      // A move waits for the screen's next refresh. The server can be at work before then.
      pointerrawupdate: (event) => this.pressed?.gesture?.isBrush && !app.drawing && this.drag(event),
      pointerup: (event) => this.pressed && this.release(event),
      pointercancel: () => this.endDrag(),
      pointerleave: () => this.leave(),
    };
    for (const entry of Object.entries(listeners)) this.overlay.canvas.addEventListener(...entry);
  }

  /** The canvas's size in a frame of this size. It is larger where the plot has to scroll. */
  sizeIn(width, height) {
    return [width, height];
  }

  show(picture, view, [width, height]) {
    Object.assign(this, { picture, view, width, height });
    this.repaint();
  }

  /** The grey layer holds every design, so it would show around them with none brushed out. */
  get ghosts() {
    const { count, total } = this.app.frame;
    return count < total ? this.picture.ghosts : null;
  }

  repaint() {
    this.base.clear(this.width, this.height);
    this.draw(this.base);
    this.repaintBrushes();
  }

  repaintBrushes() {
    if (!this.picture) return;
    this.overlay.clear(this.width, this.height);
    this.drawBrushes?.(this.overlay, this.draft ?? this.app.state);
    this.drawTarget?.(this.overlay);
    if (this.app.hovered) this.drawHover(this.overlay);
  }

  /** The plot at twice the resolution, on the theme's paper, with a colour legend. */
  snapshot() {
    const pen = new Pen(el("canvas"));
    const isBare = !this.hasLegend;
    pen.clear(this.width, this.height + (isBare ? 30 : 0), 2);
    pen.rect(0, 0, this.width, this.height + 30, PAPER);
    this.draw(pen);
    this.drawBrushes?.(pen, this.app.state);
    if (isBare) this.drawLegend(pen, this.app.frame.legend, this.height + 10);
    return pen.canvas;
  }

  get hasLegend() {
    return Boolean(this.picture.legend);
  }

  drawLegend(pen, legend, y) {
    pen.legend(this.titleOf(legend), legend, this.width - 18, y, Math.min(this.width - 30, 460));
  }

  titleOf(axis) {
    return axis.title ?? titleOf(this.app.column(axis.column)) + (axis.log ? ", log" : "");
  }

  /** The view as it is now, which may be ahead of the picture. */
  get currentView() {
    return this.app.state.views.find((view) => view.id === this.view.id) ?? this.view;
  }

  pointOf(event) {
    const { left, top } = this.overlay.canvas.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }

  press(event) {
    if (!this.picture) return;
    this.leave();
    this.overlay.canvas.setPointerCapture(event.pointerId);
    const point = this.pointOf(event);
    this.pressed = { point, gesture: this.startDrag?.(point, event), hasMoved: false };
    this.app.isDragging = true;
  }

  drag(event) {
    const [{ pressed }, point] = [this, this.pointOf(event)];
    const distance = Math.hypot(point.x - pressed.point.x, point.y - pressed.point.y);
    pressed.hasMoved ||= distance >= DRAG_FROM_PX;
    if (pressed.hasMoved) pressed.gesture?.move(point);
  }

  release(event) {
    const [{ gesture, hasMoved }, point] = [this.pressed, this.pointOf(event)];
    const places = this.app.isAiming && this.placesAt?.(point);
    if (hasMoved) gesture?.end(point);
    else if (places) dropTarget(this.app, places);
    else if (!this.click?.(point, event)) this.app.attempt(() => this.openDesignAt(point));
    this.endDrag();
  }

  endDrag() {
    this.pressed = this.draft = null;
    this.app.isDragging = false;
    this.repaintBrushes();
  }

  /** A drag that brushes: drawn here at once, and undone as one step. */
  brushGesture(editAt) {
    const gesture = {
      isBrush: true,
      move: (point) => {
        editAt(point)((this.draft = structuredClone(this.app.state)));
        if (this.app.frameMs < LIVE_FRAME_MS) gesture.end(point);
        this.repaintBrushes();
      },
      end: (point) => this.app.edit(editAt(point), gesture),
    };
    return gesture;
  }

  /** The design at a point, with the `names` of the columns that the point is on. */
  async designAt(point) {
    const found = this.pointerAt?.(point);
    if (!found) return null;
    const { names, ...pointer } = found;
    const shown = [...names, this.app.frame.legend.column].filter(Boolean);
    const wanted = [...shown, ...columnsInSight(this.app)];
    const design = await this.app.ask("pick", { view_id: this.view.id, pointer, names: wanted });
    return design && { ...design, names: shown };
  }

  async openDesignAt(point) {
    const design = await this.designAt(point);
    if (design) this.app.setFocus(design.row);
  }

  hover(event) {
    if (!this.picture) return;
    const point = this.pointOf(event);
    this.endHover();
    const isAiming = this.app.isAiming && this.placesAt?.(point);
    this.overlay.canvas.style.cursor = isAiming ? "cell" : (this.cursorAt?.(point) ?? "crosshair");
    if (isAiming) return;
    const tip = this.tipAt?.(point);
    if (tip) this.app.overlays.showTip(event, ...tip);
    const turn = this.hovers;
    this.hoverTimer = setTimeout(async () => {
      // One question at a time, so that a moving pointer builds no queue on a large table.
      await this.picking;
      if (turn !== this.hovers) return;
      const design = await (this.picking = this.designAt(point).catch(() => null));
      if (turn !== this.hovers) return;
      setHovered(this.app, design);
      if (!design || tip) return;
      const values = design.values.filter(({ column }) => design.names.includes(column));
      const lines = values.map(({ column, text }) => {
        const about = this.app.column(column);
        return [about.label, withUnit(about, text)];
      });
      this.app.overlays.showTip(event, design.title + (design.front ? " ◆" : ""), lines);
    }, HOVER_PAUSE_MS);
  }

  leave() {
    this.endHover();
    setHovered(this.app, null);
  }

  endHover() {
    this.hovers++;
    clearTimeout(this.hoverTimer);
    this.app.overlays.hideTip();
  }
}

/** Shades where brushes pass, given their stretches on each axis; none means the whole axis. */
export function drawBrushBoxes(pen, box, across, up) {
  if (!across.length && !up.length) return;
  for (const [left, right] of across.length ? across : [[0, 1]]) {
    for (const [bottom, top] of up.length ? up : [[0, 1]]) {
      if (right - left > 0.995 && top - bottom > 0.995) continue;
      const size = [(right - left) * box.width, (top - bottom) * box.height];
      const area = new Box(box.x(left), box.y(top), ...size);
      pen.rect(area.left, area.top, area.width, area.height, `${ACCENT}12`, ACCENT);
    }
  }
}
