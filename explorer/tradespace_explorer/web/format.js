// Columns and values as text, and places on an axis as values.

export const SCORE = "@score";
export const SUBSET = "@subset";
export const MISSING = "—";

export const count = (number) => number.toLocaleString("en-US");

export const designs = (number) => `${count(number)} design${number === 1 ? "" : "s"}`;

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const rgb = (colour) => `rgb(${colour[0]},${colour[1]},${colour[2]})`;

export function titleOf(column) {
  return column.unit ? `${column.label} (${column.unit})` : column.label;
}

export function withUnit(column, text) {
  return column.unit && text !== MISSING ? `${text} ${column.unit}` : text;
}

/** In a search, a route with fewer flybys has no values for the later ones, and lacks nothing. */
export function missingWord(app, name) {
  return app.columns.has("sequence") && /^flyby\d/.test(name) ? "without" : "missing";
}

/** A limit as it is typed: in full, and empty where it is open. */
export function limitText(column, value) {
  if (value === null) return "";
  const date = new Date(value);
  if (column.kind !== "date" || Number.isNaN(date.getTime())) return String(value);
  return date
    .toISOString()
    .replace(/(T00:00)?:00\.000Z$|(\.000)?Z$/, "")
    .replace("T", " ");
}

/** A typed limit: its number, or its digits if it is whole and a number would round it. */
export function exactly(text, number) {
  const digits = text.replace("−", "-");
  return /^-?\d{16,38}$/.test(digits) && !Number.isSafeInteger(number) ? digits : number;
}

export function unitOf(axis, value) {
  if (!axis.log) return (value - axis.low) / (axis.high - axis.low);
  return Math.log(Math.max(value, 0) / axis.low) / Math.log(axis.high / axis.low);
}

export function valueOf(axis, unit) {
  if (axis.log) return axis.low * (axis.high / axis.low) ** unit;
  return axis.low + unit * (axis.high - axis.low);
}

const DATE_STEPS_MS = [86_400_000, 3_600_000, 60_000, 1000, 1];

/** The value at a place, with no more digits than a pixel of an axis this long can tell. */
export function roundValueOf(column, axis, unit, lengthPx) {
  const value = valueOf(axis, unit);
  const perPixel = Math.abs(valueOf(axis, unit + 1 / lengthPx) - value);
  if (column.kind === "date") {
    const step = DATE_STEPS_MS.find((ms) => ms <= 2 * perPixel) ?? 1;
    return Math.round(value / step) * step;
  }
  const step = 10 ** Math.floor(Math.log10(2 * perPixel));
  return step > 0 ? Number((Math.round(value / step) * step).toPrecision(14)) : value;
}

/** A brush in words. */
export function brushText(app, brush) {
  if (brush.kind === "where") return brush.text;
  if (brush.kind === "combined") return brush.name;
  if (brush.kind === "lasso") {
    return `Lasso on ${app.column(brush.x).label} and ${app.column(brush.y).label}`;
  }
  const column = app.column(brush.column);
  const range = ([low, high]) => {
    const [from, to] = [limitText(column, low), limitText(column, high)];
    return from && to ? `${from} to ${to}` : from ? `≥ ${from}` : to ? `≤ ${to}` : "any value";
  };
  const parts = brush.kind === "range" ? brush.ranges.map(range) : brush.values;
  return `${titleOf(column)}: ${[...parts, ...(brush.missing ? ["missing"] : [])].join(", ")}`;
}
