// @ts-check
// The list of earlier workspaces, to go back to or to delete.

import { button, el, fill } from "tradespace/dom.js";
import { designs } from "tradespace/format.js";
import { timeText } from "tradespace/workspace.js";

/**
 * @typedef {object} Earlier
 * @property {string} id
 * @property {string} title
 * @property {number} changed_s
 * @property {number} made
 * @property {string[]} notes One for each pin.
 * @property {boolean} has_data
 */

/** @param {any} app */
export async function showEarlierWork(app) {
  const [list, problem] = [el(".earlier"), el("p.problem", { role: "alert" })];
  /** @param {() => Promise<unknown>} action */
  const trying = (action) => () =>
    action().then(
      () => (problem.textContent = ""),
      (error) => (problem.textContent = error.message),
    );
  /** @param {Earlier} work */
  const row = (work) => {
    const args = { workspace_id: work.id };
    const open = () => app.workspace.change("reopen", args).then(() => dialog.close());
    const forget = async () => {
      if (!confirm(`Delete the work on ${work.title} for good?`)) return;
      await app.link.ask("forget", args);
      await refill();
    };
    const actions = [button("Open", trying(open)), button("Delete", trying(forget))];
    return el("article", {}, el("div", {}, described(work)), actions);
  };
  const refill = async () => {
    /** @type {Earlier[]} */
    const all = await app.link.ask("earlier");
    fill(list, all.length ? all.map(row) : el("p.hint", {}, "There is no other workspace yet."));
  };
  await refill();
  const dialog = app.overlays.dialog("Earlier work", problem, list);
}

/** @param {Earlier} work */
function described({ title, changed_s, made, notes, has_data }) {
  const facts = [
    timeText(changed_s),
    made && `${designs(made)} made`,
    notes.length && `${notes.length} pinned`,
    !has_data && "its file is not the one that is open",
  ];
  return [
    el("b.name", {}, title),
    el("p.hint", {}, facts.filter(Boolean).join(" · ")),
    el("p.name", {}, notes.filter(Boolean).join(" · ")),
  ];
}
