// @ts-check
// The card's Refine button, its table of conic and n-body figures, and the OEM of either path.

import { button, el, fill, saveFile } from "tradespace/dom.js";

/** @typedef {{ row: number, title: string, values: { column: string, text: string }[] }} Design */

const HEADINGS = ["", "Conic", "N-body", "Change"];

export class Refining {
  /** @param {any} app */
  constructor(app) {
    this.app = app;
    this.node = el(".refined", { role: "status" });
    this.isRefined = false;
  }

  clear() {
    this.isRefined = false;
    fill(this.node);
  }

  /** @param {Design} design */
  buttons(design) {
    const { app } = this;
    const refine = button("Refine", () => app.attempt(() => this.refine(design.row)));
    refine.title = "Fly it in n-body gravity, and compare with the conic";
    const oem = button("OEM", () => app.attempt(() => this.save(design)));
    oem.title = "Download the trajectory as a CCSDS Orbit Ephemeris Message; once refined, that path";
    return [refine, oem];
  }

  /** @param {number} row */
  async refine(row) {
    const { app } = this;
    fill(this.node, el("p.hint", {}, "Flying it in n-body gravity…"));
    /** @type {{ notice: string | null, lines: string[][] }} */
    const { notice, lines } = await app.link
      .ask("refine", { row })
      .finally(() => row === app.focus && this.clear());
    if (row !== app.focus) return;
    this.isRefined = lines.length > 0;
    const head = el("tr", {}, ...HEADINGS.map((text) => el("th", {}, text)));
    const body = lines.map(([title, ...figures]) =>
      el("tr", {}, el("th", {}, title), ...figures.map((text) => el("td", {}, text))),
    );
    const table = el("table", {}, el("thead", {}, head), el("tbody", {}, body));
    fill(this.node, notice && el("p.problem", {}, notice), this.isRefined && table);
  }

  /** @param {Design} design */
  async save({ row, title, values }) {
    const stored = values.find(({ column }) => column === "nbody_status");
    const refined = this.isRefined || stored?.text === "ok";
    const text = await this.app.link.ask("oem", { row, refined });
    saveFile(`${title}${refined ? " refined" : ""}.oem`, text);
  }
}
