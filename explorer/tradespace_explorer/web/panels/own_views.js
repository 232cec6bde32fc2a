// @ts-check
// The plots that the user adds from Python, as tiles on the board.

import { el, fill } from "tradespace/dom.js";

/**
 * Panel renders them, and hands them over afresh whenever their list changes.
 * @param {HTMLElement} board
 * @param {HTMLElement[]} plots
 * @param {{ tags: string[] }[]} models Their Bokeh models, each tagged with its title.
 */
export function showOwnViews(board, plots, models) {
  for (const old of board.querySelectorAll(".tile.own")) old.remove();
  plots.forEach((plot, index) => {
    const head = el("header", {}, el("h3", {}, models[index].tags[0]));
    board.append(el("section.tile.own", {}, head, fill(el(".body"), plot)));
  });
}
