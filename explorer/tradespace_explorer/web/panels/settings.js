// The settings of one view, and the choice of a column wherever one is made.

import { checkbox, el, select } from "tradespace/dom.js";
import { SCORE, SUBSET, titleOf } from "tradespace/format.js";
import { pointAxes } from "tradespace/plots/parallel.js";
import { toggleContours } from "tradespace/plots/plane.js";

const MOST_COLUMNS = { parallel: 200, matrix: 12, histograms: 200, table: 1000 };

/** [name, title] pairs for a menu of columns, led by `none` if that is a choice. */
export function columnOptions(app, { none, score = false, only = () => true } = {}) {
  const computed = new Map([
    [SCORE, score && app.state.preferences.length > 0],
    [SUBSET, score && app.state.subsets.length > 0],
  ]);
  const columns = [...app.columns.values()].filter(
    (column) => computed.get(column.name) ?? only(column),
  );
  const options = columns.map((column) => [column.name, titleOf(column)]);
  return none ? [[null, none], ...options] : options;
}

export function settingsOf(app, id) {
  const current = () => app.state.views.find((each) => each.id === id);
  const view = current();
  const set = (key, more) => (value) => app.editView(id, { [key]: value, ...more });
  const line = (label, ...controls) => el(".line", {}, el("span", {}, label), controls);
  const choice = (label, key, options) => line(label, select(label, options, view[key], set(key)));
  const mapping = (label, key, none = "None") =>
    choice(label, key, columnOptions(app, { none, score: true }));
  const flag = (label, key) => checkbox(label, view[key], set(key));
  const axis = (key) => {
    const unzoomed = "zoom_x" in view ? { zoom_x: null, zoom_y: null } : {};
    const label = key.toUpperCase();
    const log = logBox(app, () => current()[key]);
    const change = (name) => {
      set(key, unzoomed)(name);
      log.firstChild.checked = Boolean(app.state.axes[name]?.log);
    };
    return line(label, select(label, columnOptions(app), view[key], change), log);
  };
  const colour = () => mapping("Colour", "colour", "As the page");
  const controls = {
    scatter: () => [
      [axis("x"), axis("y"), colour(), mapping("Size", "size"), mapping("Label", "label")],
      choice(
        "Trend",
        "trend",
        ["None", "Straight line", "Quadratic", "Cubic"].map((text, degree) => [degree, text]),
      ),
      flag("Fill the plane, as a porkchop", "filled"),
      porkchopControls(app, current),
    ],
    density: () => [
      axis("x"),
      axis("y"),
      choice(
        "Bins",
        "bins",
        [10, 20, 30, 60, 120].map((n) => [n, `${n} × ${n}`]),
      ),
    ],
    glyphs: () => [
      [axis("x"), axis("y"), axis("z"), colour()],
      [mapping("Size", "size"), mapping("Direction", "direction"), mapping("Label", "label")],
      levelControl(app, view),
      flag("Bars: count the designs over X and Y", "bars"),
    ],
    parallel: () => [
      columnList(app, current),
      el(
        ".line",
        {},
        el(
          "button",
          { onclick: () => app.edit((state) => pointAxes(app, state, true)) },
          "Better is up",
        ),
        el(
          "button",
          { onclick: () => app.edit((state) => pointAxes(app, state, false)) },
          "More is up",
        ),
      ),
    ],
    table: () => [columnList(app, current), flag("Only the Pareto front", "front_only")],
  }[view.kind];
  return el(".settings", {}, controls?.() ?? columnList(app, current), flag("Full width", "wide"));
}

function porkchopControls(app, current) {
  const { id, contours, launch_days } = current();
  const offered = app.frame?.views[id]?.contours_offered;
  if (!offered) return [];
  const boxes = offered.map((name) =>
    checkbox(`Contours of ${app.column(name).label}`, (contours ?? offered).includes(name), () =>
      toggleContours(app, current(), offered, name),
    ),
  );
  const onchange = () =>
    days.reportValidity() && app.editView(id, { launch_days: Number(days.value) });
  const limits = { min: 0, max: 1000, step: 1, "aria-label": "Launch period in days" };
  const days = el("input", { type: "number", value: launch_days, onchange, ...limits });
  return [...boxes, el("label.line", {}, "Best launch period, days (0 for none)", days)];
}

function logBox(app, nameOf) {
  const change = (log) =>
    app.edit(
      (state) => (state.axes = { ...state.axes, [nameOf()]: { ...state.axes[nameOf()], log } }),
    );
  return checkbox("log", Boolean(app.state.axes[nameOf()]?.log), change);
}

function levelControl(app, view) {
  const oninput = () => app.editView(view.id, { level: slider.valueAsNumber }, slider);
  const slider = el("input", {
    type: "range",
    min: 0,
    max: 1,
    step: 0.01,
    "aria-label": "Level",
    oninput,
  });
  Object.assign(slider, { value: view.level ?? 0.4, disabled: view.level === null });
  const toggle = (isOn) => {
    slider.disabled = !isOn;
    app.editView(view.id, { level: isOn ? slider.valueAsNumber : null });
  };
  return el(
    ".line",
    {},
    checkbox("Level surface of the colour", view.level !== null, toggle),
    slider,
  );
}

function columnList(app, current) {
  const { id, kind } = current();
  const setColumns = (columns) => {
    const most = MOST_COLUMNS[kind];
    if (columns.length > most) app.overlays.notify(`This view holds up to ${most} columns.`);
    app.editView(id, { columns: columns.slice(0, most) });
    for (const [name, row] of rows) row.firstChild.checked = current().columns.includes(name);
  };
  const toggle = (name) => (isOn) => {
    const others = current().columns.filter((each) => each !== name);
    setColumns(isOn ? [...others, name] : others);
  };
  const rows = columnOptions(app).map(([name, title]) => [
    name,
    checkbox(title, current().columns.includes(name), toggle(name)),
  ]);
  const oninput = ({ target }) => {
    for (const [name, row] of rows)
      row.hidden = !`${name} ${row.textContent}`.toLowerCase().includes(target.value.toLowerCase());
  };
  const all = () =>
    setColumns([
      ...new Set([
        ...current().columns,
        ...rows.filter(([, row]) => !row.hidden).map(([name]) => name),
      ]),
    ]);
  const find = el("input", { type: "search", placeholder: "Find a column", oninput });
  const head = el(
    ".line",
    {},
    find,
    el("button", { onclick: all }, "All"),
    el("button", { onclick: () => setColumns([]) }, "None"),
  );
  return [
    head,
    el(
      ".columns",
      {},
      rows.map(([, row]) => row),
    ),
  ];
}
