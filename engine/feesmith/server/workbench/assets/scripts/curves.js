// A result and its effective rate against one input: alone in Curves, and over a baseline in Compare.

import { Channel, ask, debounced } from "./api.js";
import { lineChart } from "./chart.js";
import { byId, fill, html, note, notice, prose, setOptions, table } from "./dom.js";
import { reading, typeable } from "./figures.js";
import { isNumeric } from "./form.js";

const MOST_INPUTS_TRIED = 6;
const RANGE_FIELDS = ["from", "to", "scale"];
const PERCENT = { one: "0.01", unit: "%" };
const BREAK_WORDS = { tier: "Tier edge", jump: "Jump", kink: "Kink", rejection: "Limit" };
const NAMED_BREAKS = new Set(["tier", "rejection"]);

const distinct = (items, keyOf) => [...new Map(items.map((item) => [keyOf(item), item])).values()];

function seriesLabel({ kind, label }) {
  return kind === "total" ? label.replace("total", "Total in") : label;
}

function chart(captions, y, part, key, drawn, breaks) {
  const { input, start, end, scale, rejected } = drawn.at(-1).curve;
  const lines = drawn.map(({ curve, label, role }) => ({
    label,
    role,
    points: curve.points.map((point) => ({ x: point.x, y: point[part][key], rejected: point.rejected })),
  }));
  return lineChart({ ...captions, x: { ...input, start, end, scale }, y, lines, breaks, rejected });
}

/** The marks of the charts, with the result on each side of them. */
function breakTable(breaks, series, input) {
  const row = ({ kind, x, below, above, label, curve, owner }, index) => {
    const side = (at) => {
      const { values, rejected } = curve.points.find((point) => point.x === at);
      return values[series.key] ? reading(values[series.key], series) : rejected ? "rejected" : "none";
    };
    const what = [
      BREAK_WORDS[kind],
      owner && ` (${owner} only)`,
      NAMED_BREAKS.has(kind) && note(prose(label)),
    ];
    return [String(index + 1), what, reading(x, input), side(below), side(above)];
  };
  const headings = ["#", "Kind", input.name, "Below", "Above"];
  return html("div", { class: "breaks" }, table(headings, breaks.map(row)));
}

function mergedBreaks(drawn) {
  const has = ({ curve }, x) => curve.breaks.some((each) => each.x === x);
  const all = drawn.flatMap(({ curve, label }) =>
    curve.breaks.map((each) => ({ ...each, curve, owner: !drawn.every((d) => has(d, each.x)) && label })),
  );
  return distinct(all, ({ x }) => x).sort((a, b) => a.x - b.x);
}

/** The first input along which the rule has an edge or a kink, as that says more than a straight line. */
async function tellingInput(question, inputs) {
  for (const input of inputs.length > 1 ? inputs.slice(0, MOST_INPUTS_TRIED) : []) {
    const { breaks, error } = await ask("curve", { ...question, input, points: 2 });
    if (breaks?.some(({ kind }) => kind !== "rejection")) return input;
    if (error && error.code !== "bad_input") break;
  }
  return inputs[0];
}

export class CurvesView {
  #channel = new Channel("curve", byId("charts"));
  #rule = null;
  /** The input to draw against, or the promise of it. */
  #axis = null;
  #series = null;
  #turn = 0;

  constructor(form, refresh) {
    this.form = form;
    byId("axis").addEventListener("input", ({ target }) => {
      this.choose(this.#rule, target.value, this.#series);
      refresh();
    });
    byId("series").addEventListener("input", ({ target }) => {
      this.#series = target.value;
      refresh();
    });
    byId("scale").addEventListener("input", refresh);
    for (const id of ["from", "to"]) byId(id).addEventListener("input", debounced(refresh, 250));
  }

  /** Starts afresh, with the range that the engine thinks best. */
  choose(rule, axis, series = null) {
    [this.#rule, this.#axis, this.#series] = [rule, axis, series];
    this.#turn++;
    this.#channel.cancel();
    for (const id of RANGE_FIELDS) byId(id).value = "";
  }

  /** `baseline`, if given, is {schedule, label, otherLabel}. */
  async refresh(schedule, baseline) {
    const numeric = this.form.rule?.inputs.filter(isNumeric).map(({ name }) => name) ?? [];
    byId("plot-controls").hidden = !numeric.length;
    if (!numeric.length) {
      this.choose(null, null);
      fill(byId("charts"), note("A curve needs a rule with an input that is a number."));
      return;
    }
    const question = { ...schedule, ...this.form.question };
    const options = numeric.map((name) => [name, name]);
    if (this.#rule !== question.rule) {
      this.choose(question.rule, tellingInput(question, numeric));
      setOptions(byId("axis"), options);
      fill(byId("charts"), note("Drawing…"));
    }
    const turn = ++this.#turn;
    const axis = await this.#axis;
    if (turn !== this.#turn) return;
    const input = setOptions(byId("axis"), options, axis);
    const [start, end, scale] = RANGE_FIELDS.map((id) => byId(id).value.trim() || undefined);
    this.#channel.ask({ ...question, input, start, end, scale, baseline: baseline?.schedule }, (answer) => {
      this.form.blame(answer.error?.input);
      fill(byId("charts"), answer.error ? notice(answer.error) : this.#draw(answer, baseline));
    });
  }

  #draw({ baseline: before, ...curve }, baseline) {
    byId("from").placeholder = typeable(curve.start);
    byId("to").placeholder = typeable(curve.end);
    const offered = distinct([...curve.series, ...(before?.series ?? [])], ({ key }) => key);
    const key = setOptions(
      byId("series"),
      offered.map((each) => [each.key, seriesLabel(each)]),
      this.#series,
    );
    const series = offered.find((each) => each.key === key);
    if (!series) {
      const [first] = curve.rejected;
      return first ? notice({ ...first, rejected: true }) : note("The rule gives no number to draw here.");
    }

    const name = series.kind === "total" ? "Fee" : series.label;
    const drawn = [{ curve, label: baseline?.otherLabel, role: "after" }];
    if (before) drawn.unshift({ curve: before, label: baseline.label, role: "before" });
    const subtitle = `for ${curve.rule}${curve.market ? ` in ${curve.market}` : ""}`;
    const rated = { title: "Effective rate", subtitle: `as a part of ${series.per}` };
    const heights = ({ points }) => points.map(({ x, values }) => `${x} ${values[key]}`).join();
    const breaks = mergedBreaks(drawn);
    return [
      baseline &&
        !before &&
        note(`Only one curve is drawn: “${baseline.label}” lacks this rule, market or input.`),
      before && heights(before) === heights(curve) && note("The two curves are the same for these inputs."),
      chart({ title: name, subtitle }, series, "values", key, drawn, breaks),
      series.per && chart(rated, PERCENT, "rates", key, drawn, breaks),
      breaks.length
        ? breakTable(breaks, series, curve.input)
        : note("No tier edge or kink lies in this range."),
      before &&
        breaks.some(({ owner }) => !owner) &&
        note(`Where both have an edge, the figures are those of “${baseline.otherLabel}”.`),
      !curve.complete && note("There are more edges than could be marked. A narrower range will show them."),
    ];
  }
}
