// @ts-check
// A Bokeh callback: moves the craft and the planets in every view of one flight.

/**
 * @param {{ key: string, places: Float32Array }} motion
 *   `places` is flat, as (steps, 3, things)
 * @param {any} slider
 */
export default function slide({ key, places }, slider) {
  const things = places.length / (slider.end + 1) / 3;
  for (const model of slider.document.all_models) {
    if (!model.tags?.includes(key)) continue;
    if (!model.data) {
      model.value = slider.value; // Another view's slider.
      continue;
    }
    const data = { ...model.data };
    ["x", "y", "z"].forEach((name, axis) => {
      const first = (3 * slider.value + axis) * things;
      if (name in data) data[name] = Array.from({ length: things }, (_, k) => places[first + k]);
    });
    model.data = data;
  }
}
