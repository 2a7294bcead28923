// Axes: where a value falls between two pixels, and which round values get a tick.

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough * 0.999);
}

const between = (from, to, part) => from + (to - from) * part;
const counting = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

/** With `widen`, the axis grows to end on ticks. */
export function linearScale(low, high, ticks, widen = false) {
  if (!(high > low)) high = low + (Math.abs(low) || 1);
  const step = roundStep((high - low) / ticks);
  if (widen) [low, high] = [Math.floor(low / step) * step, Math.ceil(high / step) * step];
  const first = Math.ceil(low / step - 1e-9);
  // A range finer than a float can tell apart has no round values in it.
  const last = Number.isSafeInteger(first) ? Math.floor(high / step + 1e-9) : first - 1;
  return {
    ticks: counting(first, last).map((count) => count * step),
    place: (value, from, to) => between(from, to, (value - low) / (high - low)),
  };
}

export function logScale(low, high, ticks) {
  const [start, end] = [Math.log10(low), Math.log10(high)];
  const stride = Math.ceil((end - start) / ticks);
  const powers = counting(Math.ceil(start), Math.floor(end)).filter((power) => power % stride === 0);
  return {
    ticks: powers.length > 1 ? powers.map((power) => 10 ** power) : linearScale(low, high, 3).ticks,
    place: (value, from, to) => between(from, to, (Math.log10(value) - start) / (end - start)),
  };
}
