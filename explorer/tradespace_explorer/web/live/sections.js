// The layout of the mission form: a section for each table of the mission.

import { button, el, iconButton } from "tradespace/dom.js";
import { inputField, isTable, textField, wordField } from "tradespace/live/fields.js";
import { ownColumns } from "tradespace/live/own.js";
import { between, kindOf, setBetween } from "tradespace/live/route.js";
import { searchSection } from "tradespace/live/search.js";
import { findWindows } from "tradespace/live/windows.js";

const WHEN = { date: "Date (UTC)", tof_days: "Leg (days)" };
const REQUIRED = { isRequired: true };
const ENTRY_KEYS = ["max_entry_speed_km_s", "entry_angle_deg", "entry_latitude_deg"];
const NO_ORBIT = ["entry", "flyby", "rendezvous"];
// A resonance fixes all of these.
const LEG_KEYS = ["date", "tof_days", "revolutions", "branch", "midcourse"];
// A change of one of these changes which fields there are.
const SHAPING = ["body", "mode", "resonance"];

/** `form` has the mission's `keys`, the server's `offer`, `changed()` and `redraw()`. */
export function sectionsOf(form) {
  const events = between(form.keys);
  const add = (event) => () => {
    setBetween(form.keys, [...events, event]);
    form.redraw();
  };
  const stay = { body: "mars", tof_days: [150, 330], stay_days: [30, 600] };
  const adders = [
    button("Add a flyby", add({ body: "venus", tof_days: [100, 300] }), "plus"),
    button("Add a stay", add(stay), "plus"),
  ];
  const making = [sampling(form), searchSection(form, placeOf(form, "search", "Search"))];
  return [
    el(
      ".stack",
      {},
      general(form),
      departure(form),
      events.map((_, index) => via(form, index)),
      !form.keys.search?.via && el(".line", {}, adders),
      !events.length && making,
    ),
    el(
      ".stack",
      {},
      arrival(form),
      finalOrbit(form),
      vehicle(form),
      ownColumns(form),
      events.length > 0 && making,
    ),
  ];
}

/** A table that appears with its first key and goes with its last. */
function placeOf(form, name, title) {
  const table = () => (name ? form.keys[name] : form.keys);
  const set = (key, value) => {
    if (!isTable(table())) form.keys[name] = {};
    change(form, table(), key, value);
    if (name && !Object.keys(table()).length) delete form.keys[name];
  };
  return { title, path: name, help: form.offer.help[name], get: (key) => table()?.[key], set };
}

function change(form, table, key, value) {
  if (value === undefined) delete table[key];
  else table[key] = value;
  if (key === "resonance") {
    if (typeof value === "string") for (const fixed of LEG_KEYS) delete table[fixed];
    if (value === undefined) for (const own of ["crank_deg", "vinf_km_s"]) delete table[own];
    if (value === undefined && !table.date) table.tof_days ??= [300, 800];
  }
  // A choice is still being typed, and must not be drawn again under the cursor.
  if (SHAPING.includes(key) && !isTable(value)) form.redraw();
  else form.changed();
}

function section(place, fields, action = null) {
  const head = el("header", {}, el("h3", {}, place.title), action);
  return el("section", { "data-key": place.path }, head, fields);
}

function body(form, place, mayBeMoon = false) {
  const small = isTable(form.keys.small_bodies) ? Object.keys(form.keys.small_bodies) : [];
  const words = [...form.offer.words.body, ...(mayBeMoon ? form.offer.words.moon : []), ...small];
  const isRequired = place.get("elements") === undefined;
  return inputField(place, { body: "Body" }, { isRequired, words, usual: "those of its elements" });
}

/** Each field is there if it applies to this kind of event, or if the mission has its key. */
function orbit(form, place, usual) {
  const field = (applies, labels, options) =>
    (applies || Object.keys(labels).some((key) => place.get(key) !== undefined)) &&
    inputField(place, labels, options);
  const radius = { periapsis_km: "Periapsis (km)", altitude_km: "Altitude (km)" };
  const size = {
    eccentricity: "Eccentricity",
    apoapsis_km: "Apoapsis (km)",
    apoapsis_altitude_km: "Apoapsis alt. (km)",
    period_days: "Period (days)",
  };
  const side = { words: ["north", "south"], usual: "north, with an inclination" };
  const plane = { inclination_deg: "Inclination (deg)" };
  if (place.path === "arrival") plane.bplane_angle_deg = "B-plane (deg)";
  if (isEntry(place)) plane.entry_latitude_deg = "Entry latitude (deg)";
  const isMoon = form.offer.words.moon.includes(place.get("body"));
  const inOrbit = !NO_ORBIT.includes(place.get("mode"));
  const burnsAnywhere = inOrbit && !place.path.startsWith("stay");
  const approaches = form.offer.words.approach;
  return [
    inputField(place, radius, { usual: isEntry(place) ? "the entry interface" : usual }),
    field(inOrbit, size, { usual: "a circle" }),
    field(burnsAnywhere, { true_anomaly_deg: "True anomaly (deg)" }, { usual: "0" }),
    field(!isMoon, plane, { usual: "nearest the transfer's plane" }),
    field(!isMoon, { periapsis_side: "Periapsis side" }, side),
    (isMoon || place.get("approach") !== undefined) &&
      wordField(place, "approach", "Approach", approaches, "Default: the cheaper"),
    field(isMoon, { min_planet_periapsis_km: "Planet periapsis ≥ (km)" }, { usual: "safe" }),
    field(isMoon, { max_planet_apoapsis_km: "Planet apoapsis ≤ (km)" }, { usual: "¼ of its sphere" }),
  ];
}

/** When a leg ends. One that comes back to the planet that it left may be resonant. */
function when(form, place, before) {
  const resonance = place.get("resonance");
  const isReturn = place.get("body") === before?.body && !form.keys.search?.via;
  const labels = form.keys.search?.via ? { ...WHEN, tof_days: "Whole flight (days)" } : WHEN;
  const options = { words: form.offer.words.resonance, usual: "none" };
  return [
    typeof resonance !== "string" && inputField(place, labels, { isRequired: !resonance }),
    (isReturn || resonance) && inputField(place, { resonance: "Resonance" }, options),
    resonance && inputField(place, { crank_deg: "Crank (deg)" }, { usual: "the best" }),
  ];
}

function leg(place) {
  if (typeof place.get("resonance") === "string") return [];
  return [
    inputField(place, { revolutions: "Revolutions" }, { isWhole: true, usual: "0" }),
    inputField(place, { midcourse: "Mid-course burn" }, { usual: "none; a fraction, or best" }),
  ];
}

function general(form) {
  const place = placeOf(form, "", "Mission");
  return section(place, [
    textField(place, "name", "Name", "Named after its bodies"),
    wordField(place, "model", "Model", ["patched", "soi"], "Default: patched"),
  ]);
}

function departure(form) {
  const place = placeOf(form, "departure", "Departure");
  const date = inputField(place, { date: WHEN.date }, REQUIRED);
  const onclick = () => form.app.attempt(() => findWindows(form));
  const find = !form.keys.search?.via && el("button.quiet", { onclick }, "Find launch windows…");
  return section(place, [body(form, place), date, orbit(form, place, "200 km up")], find);
}

function via(form, index) {
  const events = between(form.keys);
  const [table, kind] = [events[index], kindOf(events[index])];
  const number = events.slice(0, index + 1).filter((each) => kindOf(each) === kind).length;
  const place = {
    title: `${kind === "stay" ? "Stay" : "Flyby"} ${number}`,
    path: `${kind}${number}`,
    help: form.offer.help[kind],
    get: (key) => table[key],
    set: (key, value) => change(form, table, key, value),
  };
  const reorder = (changed) => () => (setBetween(form.keys, changed), form.redraw());
  const others = events.toSpliced(index, 1);
  const sooner = reorder(others.toSpliced(index - 1, 0, table));
  const actions = [
    index > 0 && iconButton("left", `Move ${kind} ${number} earlier`, sooner),
    iconButton("close", `Remove ${kind} ${number}`, reorder(others)),
  ];
  const lowest = { min_altitude_km: "Lowest altitude (km)" };
  const own =
    kind === "stay"
      ? stay(form, place)
      : [inputField(place, lowest, { usual: "safe for the body" })];
  const before = events[index - 1] ?? form.keys.departure;
  const fields = [body(form, place, kind === "stay"), when(form, place, before), own, leg(place)];
  return section(place, fields, el(".actions", {}, actions));
}

function stay(form, place) {
  const mass = (key, label) =>
    (form.keys.vehicle || place.get(key) !== undefined) &&
    inputField(place, { [key]: label }, { usual: "0" });
  return [
    inputField(place, { stay_days: "Stay (days)" }, REQUIRED),
    ...orbit(form, place, "1.1 radii"),
    mass("drop_mass_kg", "Left behind (kg)"),
    mass("collect_mass_kg", "Taken aboard (kg)"),
  ];
}

function arrival(form) {
  const place = placeOf(form, "arrival", "Arrival");
  return section(place, [
    body(form, place, true),
    when(form, place, between(form.keys).at(-1) ?? form.keys.departure),
    wordField(place, "mode", "Mode", form.offer.words.mode, "Default: capture at a planet"),
    orbit(form, place, "1.1 radii"),
    isEntry(place) && entry(place),
    leg(place),
  ]);
}

function isEntry(place) {
  return place.get("mode") === "entry" || ENTRY_KEYS.some((key) => place.get(key) !== undefined);
}

function entry(place) {
  const direction = { words: ["prograde", "retrograde"], usual: "prograde, with a latitude" };
  return [
    inputField(place, { max_entry_speed_km_s: "Fastest entry (km/s)" }, { usual: "any" }),
    inputField(place, { entry_angle_deg: "Entry angle (deg)" }, { usual: "none; negative down" }),
    inputField(place, { entry_direction: "Direction" }, direction),
  ];
}

function finalOrbit(form) {
  if (NO_ORBIT.includes(form.keys.arrival?.mode) && !form.keys.final_orbit) return null;
  const place = placeOf(form, "final_orbit", "Final orbit");
  const apsis = (key, label) =>
    inputField(
      place,
      { [`${key}_km`]: `${label} (km)`, [`${key}_altitude_km`]: `${label} alt. (km)` },
      { usual: "stay in the capture orbit" },
    );
  return section(place, [apsis("periapsis", "Periapsis"), apsis("apoapsis", "Apoapsis")]);
}

function vehicle(form) {
  const place = placeOf(form, "vehicle", "Vehicle");
  return section(place, [
    wordField(place, "launcher", "Launcher", form.offer.words.launcher, "None"),
    inputField(place, { isp_s: "Specific impulse (s)" }, { usual: "launch mass only" }),
  ]);
}

function sampling(form) {
  const place = placeOf(form, "sampling", "Sampling");
  return section(place, [
    !form.keys.search?.via && [
      wordField(place, "method", "Sampler", form.offer.words.method, "Default: lhs"),
      textField(place, "count", "Designs", "100,000", true),
      textField(place, "seed", "Seed", "1", true),
    ],
    textField(placeOf(form, "explore", "Explore"), "where", "Opening brush", "status == 'ok'"),
  ]);
}
