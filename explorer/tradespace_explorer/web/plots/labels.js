// Labels cut to a width. `widthOf` measures a text in the font that it is drawn in.

const MOST_LETTERS = 200;

const head = (text, keep) => `${text.slice(0, keep).trimEnd()}…`;
const tail = (text, keep) => `…${text.slice(-keep).trimStart()}`;

/** A crowded flyby label gives up its planet first, and keeps its quantity and unit. */
export const withoutPlanet = (label) => label.replace(/^(Flyby \d+) \(\w+\)/, "$1");

/** As much of `text` as fits in `most` pixels, with an ellipsis for the rest. */
export function shortened(text, most, widthOf, part = head) {
  if (!(widthOf(text) > most) || text.length < 2) return text;
  let [fits, tooMany] = [1, Math.min(text.length, MOST_LETTERS)];
  while (tooMany - fits > 1) {
    const keep = (fits + tooMany) >> 1;
    if (widthOf(part(text, keep)) > most) tooMany = keep;
    else fits = keep;
  }
  return part(text, fits);
}

/** Labels that are read together. They lose their starts if their ends tell them apart better. */
export function toldApart(texts, most, widthOf) {
  const brief = texts.map((text) => (widthOf(text) > most ? withoutPlanet(text) : text));
  const cut = (part) => brief.map((text) => shortened(text, most, widthOf, part));
  const heads = cut(head);
  const distinct = new Set(heads).size;
  if (distinct === texts.length) return heads;
  const tails = cut(tail);
  return new Set(tails).size > distinct ? tails : heads;
}
