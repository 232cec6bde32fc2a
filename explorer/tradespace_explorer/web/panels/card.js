// The card of one design.

import { button, el, fill, iconButton, saveFile } from "tradespace/dom.js";
import { MISSING } from "tradespace/format.js";
import { togglePin } from "tradespace/panels/shortlist.js";

const DATES = [/^departure_utc$/, /^flyby\d+_utc$/, /^arrival_utc$/];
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

export function figureOf({ title, png }) {
  return el("figure", {}, el("img", { src: `data:image/png;base64,${png}`, alt: title }));
}

export class Card {
  constructor(app) {
    this.app = app;
    [this.head, this.top, this.figures, this.values] = [
      el("header"),
      el(".top"),
      el(".figures"),
      el("table.values"),
    ];
    const content = el(".content", {}, this.top, this.figures, this.values);
    this.node = el("aside.card", { hidden: true, "aria-label": "Design card" }, this.head, content);
    app.on("table", () => (this.node.hidden = true));
    app.on("focus", () => app.attempt(() => this.open()));
    app.on("frame", () => app.frame.focus?.row === app.focus && this.show(app.frame.focus));
  }

  async open() {
    const { app } = this;
    const row = app.focus;
    this.node.hidden = row === null;
    if (row === null) return;
    fill(this.figures, el("p.hint", {}, "Drawing the trajectory…"));
    const content = await app.link.ask("figures", { row }).then(
      (figures) => figures.map((figure) => this.enlargeable(figure)),
      (error) => el("p.hint", {}, error.message),
    );
    if (row === app.focus) fill(this.figures, content);
  }

  enlargeable(figure) {
    const onclick = () => this.app.overlays.dialog(figure.title, figureOf(figure));
    return Object.assign(figureOf(figure), { onclick, title: "Enlarge" });
  }

  show(design) {
    const { app } = this;
    const isPinned = app.state.pins.some((pin) => pin.row === design.row);
    const key = JSON.stringify([design, isPinned]);
    if (key === this.key) return;
    this.key = key;
    const pin = button(isPinned ? "Unpin" : "Pin", () => togglePin(app, design), "pin");
    pin.classList.toggle("primary", !isPinned);
    const save = async () =>
      saveFile(`${design.title}.oem`, await app.link.ask("trajectory", { row: design.row }));
    const oem = design.has_mission && button("OEM", () => app.attempt(save));
    if (oem) oem.title = "Download the trajectory as a CCSDS Orbit Ephemeris Message";
    const close = iconButton("close", "Close the card", () => app.setFocus(null));
    fill(this.head, el("h2", { title: design.title }, design.title), oem, pin, close);
    // Beside another mission, a design has empty columns for events that are not on its route.
    const known = design.values.filter(({ text }) => text !== MISSING);
    fill(this.top, this.standing(design), this.headlines(known), this.dates(known));
    fill(
      this.values,
      design.values.map((value) => this.valueRow(value)),
    );
  }

  standing({ front, selected, values, has_mission }) {
    const status = values.find(({ column }) => column === "status")?.text ?? "ok";
    if (status !== "ok" && has_mission) return el("p.problem", {}, `Cannot fly: ${status}`);
    if (front) return el("p.front", {}, "◆ On the Pareto front");
    return !selected && el("p.hint", {}, "This design does not pass the brushes.");
  }

  headlines(values) {
    const tiles = HEADLINES.flatMap((name) => values.filter(({ column }) => column === name)).map(
      ({ column, text }) => {
        const { label, unit } = this.app.column(column);
        return el("div", {}, el("small", {}, label), el("b", {}, text), el("small", {}, unit));
      },
    );
    return tiles.length > 0 && el(".headlines", {}, tiles.slice(0, MOST_HEADLINES));
  }

  dates(values) {
    const events = DATES.flatMap((name) => values.filter(({ column }) => name.test(column)));
    const days = events.map(({ column, text }, k) => {
      const body = values.find((each) => each.column === column.replace(/utc$/, "body"));
      return el("span", {}, [k && "→", body?.text, text.slice(0, 10)].filter(Boolean).join(" "));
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
