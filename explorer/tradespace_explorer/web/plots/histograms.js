// Histograms of many columns, and the bars that the scatter matrix also draws on its diagonal.

import { gripAt, rangeDrag, stretches } from "tradespace/brushing.js";
import { count, limitText, rgb, roundValueOf } from "tradespace/format.js";
import { drawTargetIn, placesIn } from "tradespace/live/target.js";
import { Box, INK, RULE, eachRow, isInside } from "tradespace/plots/pen.js";
import { Plot, drawBrushBoxes } from "tradespace/plots/plot.js";

const GHOST = "#dde1e7";
const LEAST_CELL = { width: 122, height: 80 };
const OFF_AXIS_SLOTS = 3;

/** The selected designs in each slot, summed over the colours. */
function totalsOf({ selected }) {
  const totals = new Array(selected.shape[1]).fill(0);
  eachRow(selected, (plane) => plane.forEach((designs, slot) => (totals[slot] += designs)));
  return totals;
}

/** Draws one histogram, and returns how many times its selection is magnified against the grey. */
export function drawBars(pen, app, box, bars, palette) {
  const bins = bars.all.shape[1] - OFF_AXIS_SLOTS;
  const totals = totalsOf(bars);
  const peak = Math.max(...totals.slice(0, bins), 1);
  const fullPeak = app.frame.state.ghosts ? Math.max(...bars.all.subarray(0, bins), 1) : peak;
  const room = fullPeak / peak;
  const decade = 10 ** Math.floor(Math.log10(room));
  const times = room < 4 ? 1 : decade * [5, 2, 1].find((step) => step * decade <= room);
  const perDesign = (box.height - 2) / fullPeak;
  const fills = palette.map(rgb);
  const snap = (px) => Math.round(px * pen.ratio) / pen.ratio;
  for (let bin = 0; bin < bins; bin++) {
    const left = snap(box.x(bin / bins));
    const width = snap(box.x((bin + 1) / bins)) - left - (box.width / bins > 6 ? 1 : 0);
    const grey = app.frame.state.ghosts ? bars.all[bin] * perDesign : 0;
    pen.rect(left, box.bottom - grey, width, grey, GHOST);
    // A bar is never under a pixel high, so that a lone design shows.
    const scale = Math.max(perDesign * times, 1 / totals[bin]);
    let [stacked, base] = [0, snap(box.bottom)];
    fills.forEach((fill, plane) => {
      stacked += bars.selected[plane * bars.all.shape[1] + bin];
      const top = stacked ? snap(box.bottom - stacked * scale) : base;
      if (top < base) pen.rect(left, top, width, base - top, fill);
      base = top;
    });
    if (bars.front[bin])
      pen.diamond(left + width / 2, box.bottom - 3, 3.2, rgb(app.about.front_colour));
  }
  return times;
}

export class Histograms extends Plot {
  /** The rows and columns that give the cells the best shape. */
  gridIn(width, height, cells) {
    const mostAcross = Math.max(Math.floor(width / LEAST_CELL.width), 1);
    const cellSize = (across) => Math.min(width / across / 1.5, height / Math.ceil(cells / across));
    let across = 1;
    for (let n = 2; n <= mostAcross; n++) if (cellSize(n) > cellSize(across)) across = n;
    return { across, down: Math.ceil(cells / across) };
  }

  sizeIn(width, height) {
    const needed =
      this.gridIn(width, height, this.currentView.columns.length).down * LEAST_CELL.height;
    return needed > height ? [width - 12, needed] : [width, height];
  }

  draw(pen) {
    const { axes, bars, palette, marks } = this.picture;
    const { across, down } = this.gridIn(this.width, this.height, axes.length);
    const [width, height] = [(this.width - 8) / across, (this.height - 4) / down];
    this.boxes = axes.map((axis, k) => {
      const [left, top] = [4 + (k % across) * width, Math.floor(k / across) * height];
      const box = new Box(left + 10, Math.round(top + 23), width - 20, Math.round(height - 43));
      const times = drawBars(pen, this.app, box, bars[k], palette);
      const [below, above, missing] = totalsOf(bars[k]).slice(-OFF_AXIS_SLOTS);
      const magnified = times > 1 ? `×${count(times)}` : "";
      const taken = pen.text(magnified, box.right, top + 13, { align: "right", size: 10 });
      const style = { align: "left", colour: INK, bold: true, most: box.width - taken - 2 };
      pen.text(this.titleOf(axis), box.left, top + 13, style);
      const notes = [
        below + above && `${count(below + above)} off axis`,
        missing && `${count(missing)} missing`,
      ];
      pen.text(notes.filter(Boolean).join(", "), box.right, box.top + 5, {
        align: "right",
        size: 10,
        halo: true,
      });
      pen.rect(box.left, box.bottom, box.width, 1, RULE);
      pen.ticksBelow(box, axis, { size: 10, overhang: 5 });
      const at = (places) => isInside(places[k]) && [box.x(places[k]), box.bottom - 11];
      pen.marks(marks, this.app.about.front_colour, at, 0.5);
      return box;
    });
  }

  drawBrushes(pen, state) {
    this.picture.axes.forEach((axis, k) => {
      drawBrushBoxes(pen, this.boxes[k], stretches(this.app, state, axis), []);
    });
  }

  hit(point) {
    const index = this.boxes.findIndex((box) => {
      return new Box(box.left - 8, box.top, box.width + 16, box.height + 16).holds(point);
    });
    if (index < 0) return null;
    const [box, axis, bars] = [
      this.boxes[index],
      this.picture.axes[index],
      this.picture.bars[index],
    ];
    return { box, axis, bars, unit: box.unitAt(point)[0] };
  }

  drawTarget(pen) {
    this.boxes.forEach((box, k) => drawTargetIn(pen, this.app, box, this.picture.axes[k]));
  }

  placesAt(point) {
    const hit = this.hit(point);
    return hit && placesIn(hit.box, [hit.axis], point);
  }

  cursorAt(point) {
    const hit = this.hit(point);
    return hit ? barCursor(this.app, hit) : "default";
  }

  startDrag(point, event) {
    const hit = this.hit(point);
    return hit && barGesture(this, hit, event);
  }

  tipAt(point) {
    const hit = this.hit(point);
    return hit && barTip(this.app, hit);
  }

  pointerAt(point) {
    const hit = this.hit(point);
    return hit && barPointer(hit);
  }
}

export function barCursor(app, { box, axis, unit }) {
  const grip = gripAt(app, axis, box.width, unit);
  return grip ? (grip.part === "body" ? "move" : "ew-resize") : "crosshair";
}

export function barGesture(plot, { box, axis, unit }, event) {
  const editAt = rangeDrag(plot.app, axis, box.width, unit, event.shiftKey);
  return plot.brushGesture((point) => editAt(box.unitAt(point)[0]));
}

export function barPointer({ axis, bars, unit }) {
  const size_px = [bars.all.shape[1] - OFF_AXIS_SLOTS];
  return (
    unit >= 0 && unit < 1 && { columns: [axis.column], at: [unit], size_px, names: [axis.column] }
  );
}

/** What the `bin`-th of `bins` along an axis holds, in words. */
export function binText(app, axis, bin, bins) {
  const column = app.column(axis.column);
  if (axis.steps === bins) return column.labels[bin] ?? String(axis.low + bin + 0.5);
  const end = (edge) => limitText(column, roundValueOf(column, axis, edge / bins, 20 * bins));
  return `${end(bin)} to ${end(bin + 1)} ${column.unit}`.trim();
}

export function barTip(app, { axis, bars, unit }) {
  const bins = bars.all.shape[1] - OFF_AXIS_SLOTS;
  const bin = Math.floor(unit * bins);
  if (bin < 0 || bin >= bins) return null;
  const lines = [
    ["Selected", count(totalsOf(bars)[bin])],
    ["All designs", count(bars.all[bin])],
  ];
  if (bars.front[bin]) lines.push(["On the front", count(bars.front[bin])]);
  return [`${app.column(axis.column).label}: ${binText(app, axis, bin, bins)}`, lines];
}
