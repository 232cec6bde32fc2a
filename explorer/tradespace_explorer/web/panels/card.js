// The card of one design.

import { button, el, fill, iconButton } from "tradespace/dom.js";
import { MISSING } from "tradespace/format.js";
import { CardFigures } from "tradespace/panels/figures.js";
import { Refining } from "tradespace/panels/refining.js";
import { onRoute, togglePin } from "tradespace/panels/shortlist.js";

const DATES = /^(departure|flyby\d+|stay\d+(_leave)?|arrival)_utc$/;
// The first few that a design has.
const HEADLINES = [
  "dv_total_km_s",
  "tof_days",
  "c3_km2_s2",
  "delivered_mass_kg",
  "entry_speed_km_s",
  "vinf_arrival_km_s",
];
const MOST_HEADLINES = 4;

export class Card {
  constructor(app) {
    this.app = app;
    [this.head, this.top, this.values] = [el("header"), el(".top"), el("table.values")];
    this.figures = new CardFigures(app);
    this.refining = new Refining(app);
    const { doubts, node, burns } = this.figures;
    const parts = [this.top, doubts, this.refining.node, node, burns, this.values];
    const content = el(".content", {}, parts);
    this.node = el("aside.card", { hidden: true, "aria-label": "Design card" }, this.head, content);
    app.on("table", () => (this.node.hidden = true));
    app.on("focus", () => app.attempt(() => this.open()));
    app.on("frame", () => app.frame.focus?.row === app.focus && this.show(app.frame.focus));
  }

  async open() {
    this.node.hidden = this.app.focus === null;
    this.refining.clear();
    await this.figures.follow();
  }

  show(design) {
    const { app } = this;
    const isPinned = app.state.pins.some((pin) => pin.row === design.row);
    const key = JSON.stringify([design, isPinned]);
    if (key === this.key) return;
    this.key = key;
    const pin = button(isPinned ? "Unpin" : "Pin", () => togglePin(app, design), "pin");
    pin.classList.toggle("primary", !isPinned);
    const tools = design.has_mission && this.refining.buttons(design);
    const close = iconButton("close", "Close the card", () => app.setFocus(null));
    fill(this.head, el("h2", { title: design.title }, design.title), tools, pin, close);
    // Beside another mission, a design has empty columns for events that are not on its route.
    const known = design.values.filter(({ text }) => text !== MISSING);
    const sequence = known.find(({ column }) => column === "sequence");
    fill(
      this.top,
      this.standing(design),
      this.headlines(known, HEADLINES),
      this.headlines(known, design.own.toReversed()),
      sequence && design.has_mission && el("b", {}, sequence.text),
      this.dates(known),
    );
    fill(
      this.values,
      design.values.filter(onRoute([design])).map((value) => this.valueRow(value)),
    );
  }

  standing({ front, selected, values, has_mission }) {
    const status = values.find(({ column }) => column === "status")?.text ?? "ok";
    if (status !== "ok" && has_mission) return el("p.problem", {}, `Cannot fly: ${status}`);
    if (front) return el("p.front", {}, "◆ On the Pareto front");
    return !selected && el("p.hint", {}, "This design does not pass the brushes.");
  }

  headlines(values, names) {
    const tiles = names.flatMap((name) => values.filter(({ column }) => column === name)).map(
      ({ column, text }) => {
        const { label, unit } = this.app.column(column);
        return el("div", {}, el("small", {}, label), el("b", {}, text), el("small", {}, unit));
      },
    );
    return tiles.length > 0 && el(".headlines", {}, tiles.slice(0, MOST_HEADLINES));
  }

  dates(values) {
    const events = values.filter(({ column }) => DATES.test(column));
    if (events.every(({ number }) => number !== null)) events.sort((a, b) => a.number - b.number);
    const days = events.map(({ column, text }, k) => {
      const body = values.find((each) => each.column === column.replace(/utc$/, "body"));
      return el("span", {}, [k && (column.endsWith("_leave_utc") ? "to" : "→"), body?.text, text.slice(0, 10)].filter(Boolean).join(" "));
    });
    const onclick = () => this.values.scrollIntoView({ behavior: "smooth" });
    return (
      days.length > 0 &&
      el(".line", {}, el(".dates", {}, days), el("button.quiet", { onclick }, "All values"))
    );
  }

  valueRow({ column, text }) {
    const { label, unit, description } = this.app.column(column);
    return el(
      "tr",
      { title: description, "data-column": column },
      el("th", {}, label),
      el("td", {}, text),
      el("td.unit", {}, unit),
    );
  }
}
