// @ts-check
// The design under the pointer, which every view marks. The app hears "hover" when it changes.

import { unitOf } from "tradespace/format.js";
import { HOVER, PAPER } from "tradespace/plots/theme.js";

/** @typedef {import("tradespace/app.js").App & Record<string, any>} App */
/** @typedef {{ row: number, values: { column: string, number: number | null }[] }} Design */
/** @typedef {{ column: string, low: number, high: number, log: boolean }} Axis */

/**
 * The columns on an axis of any view in sight: those that a hovered design's values are needed in.
 * @param {App} app
 * @returns {string[]}
 */
export function columnsInSight(app) {
  /** @type {{ axes?: Axis[] }[]} */
  const pictures = Object.values(app.frame.views);
  return pictures.flatMap(({ axes }) => axes?.map(({ column }) => column) ?? []).filter(Boolean);
}

/**
 * @param {App} app
 * @param {Design | null} design
 */
export function setHovered(app, design) {
  if (design?.row === app.hovered?.row) return;
  const numbers = new Map(design?.values.map(({ column, number }) => [column, number]));
  app.hovered = design && { row: design.row, numbers };
  app.emit("hover");
}

/**
 * Where the hovered design is along an axis, from 0 to 1; NaN if it has no value there.
 * @param {App} app
 * @param {Axis} axis
 */
export function hoveredUnit(app, axis) {
  return unitOf(axis, app.hovered.numbers.get(axis.column) ?? NaN);
}

/**
 * @param {import("tradespace/plots/pen.js").Pen} pen
 * @param {number} x
 * @param {number} y
 */
export function drawHoverMark(pen, x, y, radius = 5.5) {
  pen.dot(x, y, radius, HOVER, PAPER, radius / 3);
}
