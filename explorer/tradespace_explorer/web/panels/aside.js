// @ts-check
// Pins whose designs are not in the open table, kept with their notes.

import { el, fill, iconButton } from "tradespace/dom.js";
import { limitText, titleOf } from "tradespace/format.js";

/** @typedef {Record<string, number | string>} Identity */
/** @typedef {{ row: number, design_id: string | null, note: string, identity: Identity }} Pin */

const DIGITS = 6;
const MINUTE_MS = 60_000;

/** @param {any} app */
export function asidePanel(app) {
  const list = el(".pins");
  const about = "Not in this table. Each returns to the shortlist in a table that has its design.";
  const head = el("header", {}, el("h2", {}, "Set aside"));
  const node = el("section.aside", { hidden: true }, head, el("p.hint", {}, about), list);
  let shown = "";
  app.on("state", () => {
    /** @type {Pin[]} */
    const pins = app.state.pins_aside;
    if (JSON.stringify(pins) === shown) return;
    shown = JSON.stringify(pins);
    node.hidden = !pins.length;
    fill(
      list,
      pins.map((pin, index) => asideRow(app, pin, index)),
    );
  });
  return node;
}

/**
 * @param {any} app
 * @param {Pin} pin
 * @param {number} index
 */
function asideRow(app, { row, design_id, note, identity }, index) {
  const name = design_id === null ? `Was row ${row + 1}` : `Was design ${design_id}`;
  const discard = iconButton("close", "Discard this pin and its note", () =>
    app.edit((/** @type {any} */ state) => state.pins_aside.splice(index, 1)),
  );
  const values = Object.entries(identity).map(([key, value]) => valueText(app.column(key), value));
  const [first, ...rest] = values.map((text) => el("p", {}, text));
  return el(
    ".set-aside",
    {},
    el("header", {}, el("b.name", {}, name), discard),
    note && el("p.note", {}, note),
    first && el("details.hint", {}, el("summary", {}, first.textContent), rest),
  );
}

/**
 * @param {any} column
 * @param {number | string} value
 */
function valueText(column, value) {
  if (typeof value === "string") return `${column.label}: ${value}`;
  const short =
    column.kind === "date"
      ? Math.round(value / MINUTE_MS) * MINUTE_MS
      : Number(value.toPrecision(Number.isInteger(value) ? undefined : DIGITS));
  return `${titleOf(column)}: ${limitText(column, short)}`;
}
