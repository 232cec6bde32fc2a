// @ts-check
// The events between departure and arrival, which a mission lists as [[via]] or as [[flyby]].

/** @typedef {Record<string, any>} Keys */

/**
 * @param {Keys} keys
 * @returns {Keys[]}
 */
export const between = (keys) => [keys.via, keys.flyby].find(Array.isArray) ?? [];

/** @param {Keys} keys */
export const firstLeg = (keys) => between(keys)[0] ?? keys.arrival;

/** @param {Keys} event */
export const kindOf = (event) => ("stay_days" in event ? "stay" : "flyby");

/**
 * Only [[via]] takes a stay. Otherwise the mission keeps the spelling that it has.
 * @param {Keys} keys
 * @param {Keys[]} events
 */
export function setBetween(keys, events) {
  const isVia = "via" in keys || events.some((event) => kindOf(event) === "stay");
  delete keys.via;
  delete keys.flyby;
  if (events.length) keys[isVia ? "via" : "flyby"] = events;
}
