// @ts-check
// The plots that the user adds from Python, as tiles on the board.

import { el, fill } from "tradespace/dom.js";

/**
 * Panel renders them, and hands them over afresh whenever their list changes.
 * @param {HTMLElement} board
 * @param {HTMLElement[]} plots
 * @param {string[]} titles
 */
export function showOwnViews(board, plots, titles) {
  for (const old of board.querySelectorAll(".tile.own")) old.remove();
  plots.forEach((plot, index) => {
    const head = el("header", {}, el("h3", {}, titles[index]));
    board.append(el("section.tile.own", {}, head, fill(el(".body"), plot)));
  });
}
