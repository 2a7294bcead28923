// Lays the engine's figures out for reading. They arrive as decimal text, and nothing here works out a fee.

const SIGNIFICANT = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 6 });
const SCIENTIFIC = new Intl.NumberFormat("en", { notation: "scientific", maximumSignificantDigits: 6 });

/** Every digit, with commas between the thousands. */
export const grouped = (text) => text.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));

export const withUnit = (text, unit) => (!unit || unit.startsWith("%") ? text + unit : `${text} ${unit}`);

/** A figure in the unit of its axis, where `one` of the figure makes one of that unit. */
export function reading(text, { one, unit }) {
  if (one === "1" && text.length <= 24) return withUnit(grouped(text), unit);
  const value = Number(text) / Number(one);
  const rounded = Number(value.toPrecision(6)) !== Number(value.toPrecision(15));
  return withUnit((rounded ? "≈" : "") + SIGNIFICANT.format(value), unit);
}

export function tickLabel(value) {
  const size = Math.abs(value);
  if (size && (size >= 1e15 || size < 1e-6)) return SCIENTIFIC.format(value).toLowerCase();
  return (size >= 1e3 ? COMPACT : SIGNIFICANT).format(value);
}

/** As it may be typed: a long run of zeros becomes an exponent. */
export const typeable = (text) =>
  text.replace(/^(-?\d+?)(0{10,})$/, (_, head, zeros) => `${head}e${zeros.length}`);

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const day = (time) =>
  time
    .replace(/T00:00:00Z$/, "")
    .replace("T", " ")
    .replace(/Z$/, " UTC");
