// @ts-check
// The form's section for a search: which planets may help, and how finely it looks.

import { button, checkbox, el, iconButton } from "tradespace/dom.js";
import { isTable, textField } from "tradespace/live/fields.js";
import { between } from "tradespace/live/route.js";

const HELPERS = ["mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune"];
const FIRST_HELPERS = ["venus", "earth", "mars"];

/**
 * @param {any} form
 * @param {any} place The `[search]` table, as fields.js takes one.
 */
export function searchSection(form, place) {
  const hasOwnRoute = between(form.keys).length > 0;
  if (!isTable(form.keys.search)) {
    const start = () => {
      form.keys.search = hasOwnRoute ? {} : { via: FIRST_HELPERS, max_flybys: 2 };
      form.redraw("Search step_days");
    };
    const label = hasOwnRoute ? "Search this route's dates" : "Search for routes";
    return el("div", {}, button(label, start, "zoom"));
  }
  /**
   * @param {string} key
   * @param {unknown} value
   */
  const set = (key, value) => {
    if (value === undefined) delete form.keys.search[key];
    else form.keys.search[key] = value;
    return key === "via" ? form.redraw() : form.changed();
  };
  const own = { ...place, set };
  /**
   * @param {string} key
   * @param {string} label
   */
  const flag = (key, label) =>
    checkbox(label, own.get(key) !== false, (/** @type {boolean} */ on) => set(key, on && undefined));
  const remove = iconButton("close", "Remove the search", () => {
    delete form.keys.search;
    form.redraw();
  });
  const isOpen = own.get("via") !== undefined;
  const tried = [
    flag("resonances", "Resonant returns"),
    isOpen && flag("midcourse", "Deep-space burns"),
  ];
  return el(
    "section",
    { "data-key": "search" },
    el("header", {}, el("h3", {}, "Search"), remove),
    (isOpen || !hasOwnRoute) && row("Flybys of", helpers(own)),
    isOpen && textField(own, "max_flybys", "Most flybys", "3", true),
    textField(own, "step_days", "Step (days)", "5", true),
    row("Also try", tried),
  );
}

/** @param {any} place */
function helpers(place) {
  const given = place.get("via");
  /** @type {string[]} */
  const chosen = Array.isArray(given) ? given : [];
  return [...new Set([...HELPERS, ...chosen])].map((planet) => {
    const box = checkbox(planet, chosen.includes(planet), (/** @type {boolean} */ on) => {
      const next = on ? [...chosen, planet] : chosen.filter((each) => each !== planet);
      place.set("via", next.length ? next : undefined);
    });
    box.firstChild.setAttribute("aria-label", `Flybys of ${planet}`);
    return box;
  });
}

/**
 * @param {string} label
 * @param {unknown[]} boxes
 */
const row = (label, boxes) => el(".field", {}, el("span", {}, label), el(".ticks", {}, boxes));
