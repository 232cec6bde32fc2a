// @ts-check
// In the report: a box drawn on any plot limits its columns, and every plot and the table follow.

/**
 * @typedef {{ name: string, title: string, kind: string, labels: string[], values: Float64Array }} Column
 * @typedef {{ name: string, low: number, high: number, log: boolean }} Axis
 * @typedef {{ x?: string, y?: string, edges?: number[], axes?: Axis[] }} About
 * @typedef {{ x0: number, x1: number, y0: number, y1: number }} Box
 */

const PAGE_ROWS = 15;
const HALF_MINUTE_MS = 30_000;

/**
 * @param {string} tag
 * @param {object} properties
 * @param {...(Node | string)} children
 */
function make(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/**
 * @param {Column} column
 * @param {number} value
 */
function textOf({ kind, labels }, value) {
  if (Number.isNaN(value)) return "—";
  if (kind === "category") return labels[Math.round(value)];
  if (kind === "date") {
    return new Date(value + HALF_MINUTE_MS).toISOString().slice(0, 16).replace("T", " ");
  }
  return Number.isInteger(value) || Math.abs(value) >= 1e4 ? value.toFixed(0) : value.toPrecision(5);
}

/**
 * The limits that a box stands for, by column.
 * @param {About} about
 * @param {Box} box
 * @returns {[string, number[]][]}
 */
function limitsOf({ x, y, axes }, { x0, x1, y0, y1 }) {
  if (!axes) {
    /** @type {[string | undefined, number[]][]} */
    const sides = [
      [x, [x0, x1]],
      [y, [y0, y1]],
    ];
    return sides.flatMap(([name, ends]) => (name ? [[name, ends]] : []));
  }
  // A drag along an axis is too narrow to cover it, so it takes the nearest one.
  const nearest = Math.min(Math.max(Math.round((x0 + x1) / 2), 0), axes.length - 1);
  return axes
    .filter((_, place) => place === nearest || (x0 <= place && place <= x1))
    .map(({ name, low, high, log }) => [
      name,
      [y0, y1].map((unit) => (log ? low * (high / low) ** unit : low + unit * (high - low))),
    ]);
}

class Report {
  /** @param {Element} section */
  constructor(section) {
    /** @param {string} selector */
    this.part = (selector) => /** @type {HTMLElement} */ (section.querySelector(selector));
    const data = JSON.parse(this.part(":scope > script").textContent ?? "");
    /** @type {Map<string, Column>} */
    this.columns = new Map();
    for (const column of data.columns) {
      const bytes = Uint8Array.from(atob(column.numbers), (letter) => letter.charCodeAt(0));
      this.columns.set(column.name, { ...column, values: new Float64Array(bytes.buffer) });
    }
    /** @type {{ titles: string[], pins: number[], front: boolean[] }} */
    this.designs = data;
    /** @type {Map<string, number[]>} */
    this.limits = new Map();
    /** @type {{ about: About, renderer: any }[]} */
    this.plots = [];
    /** @type {{ column: Column, sign: number } | null} */
    this.sort = null;
    /** @type {number[]} */
    this.rows = [];
    this.page = 0;
    this.part(".pager button:first-child").onclick = () => this.list(this.page - 1);
    this.part(".pager button:last-child").onclick = () => this.list(this.page + 1);
    section.addEventListener("drawn", (event) => this.adopt(/** @type {CustomEvent} */ (event).detail));
    this.update();
  }

  /** @param {string} name */
  column(name) {
    return /** @type {Column} */ (this.columns.get(name));
  }

  /** @param {any} figure */
  adopt(figure) {
    const about = JSON.parse(figure.tags[0]);
    const renderer = figure.renderers.find((/** @type {any} */ each) => each.name === "following");
    this.plots.push({ about, renderer });
    /** @type {(_: unknown, event: { final: boolean, geometry: Box & { type: string } }) => void} */
    const brush = (_, { final, geometry }) => {
      if (!final || geometry.type !== "rect") return;
      for (const [name, ends] of limitsOf(about, geometry)) {
        this.limits.set(name, [Math.min(...ends), Math.max(...ends)]);
      }
      this.update();
    };
    figure.document.on_event("selectiongeometry", brush);
    if (this.limits.size) this.update();
  }

  update() {
    const tests = [...this.limits].map(([name, ends]) => ({ ...this.column(name), ends }));
    this.rows = [...this.designs.titles.keys()].filter((row) =>
      tests.every(({ values, ends }) => ends[0] <= values[row] && values[row] <= ends[1]),
    );
    const [shown, held] = [this.rows, this.designs.titles].map((all) => all.length.toLocaleString("en-US"));
    this.part("[role=status]").textContent = `${shown} of ${held} designs`;
    const chips = [...this.limits].map(([name, ends]) => this.chip(this.column(name), ends));
    const hint = "Drag on any plot to narrow them.";
    this.part(".chips").replaceChildren(...(chips.length ? chips : [hint]));
    for (const plot of this.plots) this.repaint(plot.about, plot.renderer);
    this.list(0);
  }

  /**
   * @param {Column} column
   * @param {number[]} ends
   */
  chip(column, ends) {
    const inside = column.labels.filter((_, code) => ends[0] <= code && code <= ends[1]);
    const range = ends.map((end) => textOf(column, end)).join(" to ");
    const text = `${column.title}: ${column.kind === "category" ? inside.join(", ") : range} ✕`;
    const onclick = () => {
      this.limits.delete(column.name);
      this.update();
    };
    return make("button", { onclick, title: "Remove this limit" }, text);
  }

  /**
   * @param {About} about
   * @param {any} renderer
   */
  repaint({ x, edges, axes }, renderer) {
    if (x && edges) {
      const { values } = this.column(x);
      const top = edges.slice(1).map(() => 0);
      for (const row of this.rows) {
        const above = edges.findIndex((edge, index) => index > 0 && values[row] < edge);
        if (!Number.isNaN(values[row])) top[above < 0 ? top.length - 1 : above - 1] += 1;
      }
      renderer.data_source.data = { ...renderer.data_source.data, top };
      return;
    }
    // Parallel coordinates hold each design once for every gap between two axes.
    const gaps = Array.from({ length: axes ? axes.length - 1 : 1 }, (_, gap) => gap);
    const held = this.designs.titles.length;
    renderer.view.filter.indices = gaps.flatMap((gap) => this.rows.map((row) => gap * held + row));
  }

  /** @param {number} page */
  list(page) {
    const last = Math.max(Math.ceil(this.rows.length / PAGE_ROWS) - 1, 0);
    this.page = Math.min(Math.max(page, 0), last);
    const [columns, first] = [[...this.columns.values()], this.page * PAGE_ROWS];
    const lines = this.sorted()
      .slice(first, first + PAGE_ROWS)
      .map((row) => {
        const cells = columns.map((column) => make("td", {}, textOf(column, column.values[row])));
        return make("tr", {}, this.name(row), ...cells);
      });
    const head = make("tr", {}, make("th", {}), ...columns.map((column) => this.heading(column)));
    this.part("table").replaceChildren(make("thead", {}, head), make("tbody", {}, ...lines));
    this.part(".pager span").textContent = `Page ${this.page + 1} of ${last + 1}`;
  }

  /** The designs are held worst first, as they are drawn. */
  sorted() {
    if (!this.sort) return this.rows.toReversed();
    const { column, sign } = this.sort;
    const key = (/** @type {number} */ row) =>
      Number.isNaN(column.values[row]) ? Number.MAX_VALUE : sign * column.values[row];
    return this.rows.toSorted((a, b) => key(a) - key(b));
  }

  /** @param {Column} column */
  heading(column) {
    const sign = this.sort?.column === column ? this.sort.sign : 0;
    const onclick = () => {
      this.sort = { column, sign: sign > 0 ? -1 : 1 };
      this.list(0);
    };
    return make("th", {}, make("button", { onclick }, column.title + [" ↓", "", " ↑"][sign + 1]));
  }

  /** @param {number} row */
  name(row) {
    const { titles, pins, front } = this.designs;
    const pin = pins[row] ? make("span", { className: "badge" }, String(pins[row])) : "";
    const mark = front[row] ? make("span", { className: "front" }, "◆") : "";
    return make("td", {}, titles[row], " ", pin, mark);
  }
}

const live = document.querySelector(".live");
if (live) new Report(live);

export {};
