// @ts-check
// Reading a value that is typed for a column, in any form that its axis prints.

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const PRINTED_DATE = /^(?:(\d\d?) )?([a-z]{3})[a-z]*\.?,? (\d{4})(?: (\d\d?:\d\d(?::\d\d)?))?$/i;
const GROUPED = /^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/;

/**
 * A date in milliseconds. A month or a year is its first instant, where the axis has its tick.
 * @param {any} app
 * @param {string} text
 * @returns {Promise<number>}
 */
export function readDate(app, text) {
  const [, day = "1", name = "", year, time] = text.replace(/\s+/g, " ").match(PRINTED_DATE) ?? [];
  const month = String(MONTHS.indexOf(name.toLowerCase()) + 1).padStart(2, "0");
  if (month !== "00") text = `${year}-${month}-${day.padStart(2, "0")} ${time ?? ""}`.trim();
  else if (/^\d{4}$/.test(text)) text += "-01-01";
  else if (/^\d{4}-\d\d$/.test(text)) text += "-01";
  return app.link.ask("date", { text });
}

/**
 * A number's text, less the minus sign and the commas that an axis prints.
 * @param {string} text
 */
export function plainNumber(text) {
  const signed = text.replace("−", "-");
  return GROUPED.test(signed) ? signed.replaceAll(",", "") : signed;
}
