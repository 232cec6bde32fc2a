// Labels cut to a width. `widthOf` measures a text in the font that it is drawn in.

const MOST_LETTERS = 200;

const head = (text, keep) => `${text.slice(0, keep).trimEnd()}…`;
const tail = (text, keep) => `…${text.slice(-keep).trimStart()}`;

/** A crowded label of a flyby or a stay gives up its planet first, and keeps its quantity. */
export const withoutPlanet = (label) => label.replace(/^((?:Flyby|Stay) \d+) \(\w+\)/, "$1");

const initialled = (label) => label.replace(/^([FS])(?:lyby|tay) (\d+)/, "$1$2");

/** As many of a text's last words as fit, after its first letter. */
function lastWords(text, most, widthOf) {
  const words = text.split(/(?<=[ _])/);
  for (let dropped = 1; widthOf(text) > most && dropped < words.length; dropped++) {
    const brief = `${text[0]}… ${words.slice(dropped).join("")}`;
    if (widthOf(brief) <= most || dropped === words.length - 1) return brief;
  }
  return text;
}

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
  let brief = texts;
  for (const shorten of [withoutPlanet, initialled]) {
    if (brief.some((text) => widthOf(text) > most && shorten(text) !== text)) {
      brief = brief.map(shorten);
    }
  }
  const heads = brief.map((text) => shortened(text, most, widthOf));
  const clashes = (cut, k) => cut.some((text, other) => text === cut[k] && other !== k);
  if (new Set(heads).size === texts.length) return heads;
  const instead = (cut, shorten) =>
    cut.map((text, k) => (clashes(cut, k) ? shorten(brief[k]) : text));
  const words = instead(heads, (text) => shortened(lastWords(text, most, widthOf), most, widthOf));
  return instead(words, (text) => shortened(text, most, widthOf, tail));
}
