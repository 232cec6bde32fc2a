// The layout of the mission form: a section for each table of the mission.

import { button, el, iconButton } from "tradespace/dom.js";
import { inputField, isTable, textField, wordField } from "tradespace/live/fields.js";

const WHEN = { date: "Date (UTC)", tof_days: "Leg (days)" };
const REQUIRED = { isRequired: true };

/** `form` has the mission's `keys`, the server's `offer`, `changed()` and `redraw()`. */
export function sectionsOf(form) {
  const flybys = Array.isArray(form.keys.flyby) ? form.keys.flyby : [];
  const addFlyby = () => {
    form.keys.flyby = [...flybys, { body: "venus", tof_days: [100, 300] }];
    form.redraw();
  };
  return [
    el(
      ".stack",
      {},
      general(form),
      departure(form),
      flybys.map((_, index) => flyby(form, index)),
      el("div", {}, button("Add a flyby", addFlyby, "plus")),
      !flybys.length && sampling(form),
    ),
    el(
      ".stack",
      {},
      arrival(form),
      finalOrbit(form),
      vehicle(form),
      flybys.length > 0 && sampling(form),
    ),
  ];
}

/** A table that appears with its first key and goes with its last. */
function placeOf(form, name, title) {
  const table = () => (name ? form.keys[name] : form.keys);
  const set = (key, value) => {
    if (!isTable(table())) form.keys[name] = {};
    assign(table(), key, value);
    if (name && !Object.keys(table()).length) delete form.keys[name];
    form.changed();
  };
  return { title, path: name, help: form.offer.help[name], get: (key) => table()?.[key], set };
}

function assign(table, key, value) {
  if (value === undefined) delete table[key];
  else table[key] = value;
}

function section(place, fields, action = null) {
  const head = el("header", {}, el("h3", {}, place.title), action);
  return el("section", { "data-key": place.path }, head, fields);
}

function body(form, place) {
  const small = isTable(form.keys.small_bodies) ? Object.keys(form.keys.small_bodies) : [];
  const words = [...form.offer.words.body, ...small];
  return inputField(place, { body: "Body" }, { ...REQUIRED, words });
}

function orbit(place, usual) {
  const radius = { periapsis_km: "Periapsis (km)", altitude_km: "Altitude (km)" };
  const side = { words: ["north", "south"], usual: "north, with an inclination" };
  const plane = { inclination_deg: "Inclination (deg)" };
  if (place.path === "arrival") plane.bplane_angle_deg = "B-plane (deg)";
  return [
    inputField(place, radius, { usual }),
    inputField(place, { eccentricity: "Eccentricity" }, { usual: "0" }),
    inputField(place, { true_anomaly_deg: "True anomaly (deg)" }, { usual: "0" }),
    inputField(place, plane, { usual: "nearest the transfer's plane" }),
    inputField(place, { periapsis_side: "Periapsis side" }, side),
  ];
}

function leg(place) {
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
  return section(place, [body(form, place), date, orbit(place, "200 km up")]);
}

function flyby(form, index) {
  const table = form.keys.flyby[index];
  const place = {
    title: `Flyby ${index + 1}`,
    path: `flyby${index + 1}`,
    help: form.offer.help.flyby,
    get: (key) => table[key],
    set: (key, value) => (assign(table, key, value), form.changed()),
  };
  const remove = iconButton("close", `Remove flyby ${index + 1}`, () => {
    form.keys.flyby.splice(index, 1);
    form.redraw();
  });
  const lowest = { min_altitude_km: "Lowest altitude (km)" };
  const fields = [
    body(form, place),
    inputField(place, WHEN, REQUIRED),
    inputField(place, lowest, { usual: "safe for the body" }),
    ...leg(place),
  ];
  return section(place, fields, remove);
}

function arrival(form) {
  const place = placeOf(form, "arrival", "Arrival");
  return section(place, [
    body(form, place),
    inputField(place, WHEN, REQUIRED),
    wordField(place, "mode", "Mode", form.offer.words.mode, "Default: capture at a planet"),
    orbit(place, "1.1 radii"),
    leg(place),
  ]);
}

function finalOrbit(form) {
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
    wordField(place, "method", "Sampler", form.offer.words.method, "Default: lhs"),
    textField(place, "count", "Designs", "100,000", true),
    textField(place, "seed", "Seed", "1", true),
    textField(placeOf(form, "explore", "Explore"), "where", "Opening brush", "status == 'ok'"),
  ]);
}
