// The table of the selection.

import { el, fill, iconButton } from "tradespace/dom.js";
import { SCORE, count, rgb } from "tradespace/format.js";

export class Listing {
  constructor(app, view) {
    Object.assign(this, { app, view, picture: null });
    this.scroller = el(".scroller");
    this.pager = el("footer");
    this.node = el(".listing", {}, this.scroller, this.pager);
  }

  sizeIn(width, height) {
    return [width, height];
  }

  repaintBrushes() {}

  show(picture, view) {
    Object.assign(this, { picture, view });
    const { page, start, rows, total } = picture;
    const turn = (name, title, to, isPossible) => {
      const go = () => {
        this.scroller.scrollTop = 0;
        this.app.editView(view.id, { page: to }, this);
      };
      return Object.assign(iconButton(name, title, go), { disabled: !isPossible });
    };
    fill(this.scroller, this.table());
    fill(
      this.pager,
      total ? `${count(start + 1)}–${count(start + rows.length)} of ${count(total)}` : "No designs",
      turn("left", "Previous page", page - 1, page > 0),
      turn("right", "Next page", page + 1, start + rows.length < total),
    );
  }

  table() {
    const { columns, rows } = this.picture;
    const head = el(
      "tr",
      {},
      el("th"),
      columns.map((name) => this.heading(name)),
    );
    const body = rows.map((row, index) => this.row(row, index));
    return el("table", {}, el("thead", {}, head), el("tbody", {}, body));
  }

  heading(name) {
    const { label, unit, description, kind } = this.app.column(name);
    const isSorted = this.view.sort === name;
    const descending = isSorted ? !this.view.descending : name === SCORE;
    const onclick = () => this.app.editView(this.view.id, { sort: name, descending, page: 0 });
    const arrow = isSorted ? (this.view.descending ? " ↓" : " ↑") : "";
    const properties = { onclick, title: description, className: kind };
    return el("th", properties, label + arrow, el("small", {}, unit || "\u00a0"));
  }

  row({ row, front, cells }, index) {
    const { app, picture } = this;
    const pin = app.state.pins.findIndex((each) => each.row === row) + 1;
    const marks = el(
      "td.marks",
      {},
      el("span.swatch", { style: { background: rgb(picture.colours[index]) } }),
      front && el("span.front", { title: "On the Pareto front" }, "◆"),
      pin > 0 && el("span.badge", {}, String(pin)),
    );
    const values = cells.map((text, k) =>
      el("td", { className: app.column(picture.columns[k]).kind }, text),
    );
    return el(
      row === app.focus ? "tr.open" : "tr",
      { onclick: () => app.setFocus(row) },
      marks,
      values,
    );
  }
}
