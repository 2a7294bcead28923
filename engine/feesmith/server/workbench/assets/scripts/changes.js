// The Compare view's list of what differs between a baseline and the schedule in the editor.

import { Channel } from "./api.js";
import { byId, fill, html, note, notice, prose, table } from "./dom.js";
import { counted, day, typeable } from "./figures.js";

const badge = (text, tone = "") => html("span", { class: `status ${tone}` }, text);

function values({ before_text, after_text, relative_text, tenfold }) {
  return [
    before_text && html("del", {}, before_text),
    before_text && after_text && " → ",
    after_text && html("ins", {}, after_text),
    " ",
    relative_text && (tenfold ? badge(`${relative_text}: check the units`, "warn") : badge(relative_text)),
  ];
}

function change(each, link) {
  const scope = [
    each.market && `in ${each.market}`,
    each.from && `from ${day(each.from)}`,
    each.until && `until ${day(each.until)}`,
    each.except_markets.length && `except in ${each.except_markets.join(", ")}`,
    each.rules.length && `used by ${each.rules.join(", ")}`,
  ].filter(Boolean);
  const line = (text) => html({ "-": "del", "+": "ins" }[text[0]] ?? "span", {}, text);
  const what = [html("code", {}, each.path), " ", each.kind !== "changed" && badge(each.kind)];
  return html(
    "li",
    { class: "change" },
    html("p", { class: "values" }, what, !each.lines.length && values(each)),
    // A removed thing's line is in the baseline, which is not the text in the editor.
    html("span", {}, each.kind !== "removed" && link(each)),
    each.lines.length > 0 && html("div", { class: "lines" }, each.lines.map(line)),
    note(prose(each.note ?? "")),
    note(scope.join("; ").replace(/^./, (first) => first.toUpperCase())),
  );
}

/** Names a curve by what sets it apart from the others of its rule. */
function plotLabel(plot, plots) {
  const siblings = plots.filter(({ rule, input }) => rule === plot.rule && input === plot.input);
  const differs = ([name, value]) =>
    name !== plot.input && siblings.some(({ inputs }) => inputs[name] !== value);
  const scope = [
    plot.market && `in ${plot.market}`,
    plot.from && `from ${day(plot.from)}`,
    ...Object.entries(plot.inputs)
      .filter(differs)
      .slice(0, 2)
      .map(([name, value]) => `${name} ${typeable(value)}`),
  ];
  return [`${plot.rule} against ${plot.input}`, ...scope].filter(Boolean).join(", ");
}

function example({ rule, market, label, rejected, results }) {
  const rows = results
    .filter((result) => result.changed)
    .map((result) => [result.name, result.before_text, result.after_text, result.relative_text]);
  const outcome = (code) => (code ? ["rejected with ", html("code", {}, code)] : "accepted");
  const effect =
    rejected.before === rejected.after
      ? table(["Result", "Before", "After", "Change"], rows)
      : html("p", {}, "Was ", outcome(rejected.before), "; now ", outcome(rejected.after), ".");
  const heading = html("h3", {}, rule, market && ` in ${market}`, ": ", prose(label));
  return html("div", { class: "example" }, heading, effect);
}

export class ChangesView {
  #channel = new Channel("diff", byId("changes"));
  #examples = html("details", {});

  /** `plot` is called with one of the curves that the engine picks to show the changes. */
  constructor(link, plot) {
    Object.assign(this, { link, plot });
  }

  refresh(before, after) {
    this.#channel.ask({ old: before, new: after }, (answer) => {
      fill(byId("changes"), answer.error ? notice(answer.error) : this.#draw(answer));
    });
  }

  #draw({ summary, changes, examples, plots }) {
    if (!changes.length)
      return note("No changes. Edit a figure, or choose another schedule to compare with.");
    const moved = examples.filter((each) => each.changed);
    fill(
      this.#examples,
      html("summary", {}, `What it does to ${counted(moved.length, "example")}`),
      moved.map(example),
    );
    const suggestion = (plot) =>
      html("button", { type: "button", click: () => this.plot(plot) }, plotLabel(plot, plots));
    return [
      html(
        "ul",
        { class: "summary", "aria-label": "Summary" },
        summary.map((text) => html("li", {}, prose(text))),
      ),
      html("h2", { role: "status" }, counted(changes.length, "change")),
      html(
        "ul",
        { class: "changes", "aria-label": "Changes" },
        changes.map((each) => change(each, this.link)),
      ),
      moved.length > 0 && this.#examples,
      plots.length > 0 && html("div", { class: "suggestions" }, note("Draw"), plots.map(suggestion)),
    ];
  }
}
