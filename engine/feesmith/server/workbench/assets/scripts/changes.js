// The Compare view's list of what differs between a baseline and the schedule in the editor.

import { Channel } from "./api.js";
import { byId, fill, html, note, notice, prose, table } from "./dom.js";
import { counted, day } from "./figures.js";

const badge = (text, tone = "") => html("span", { class: `status ${tone}` }, text);

function values({ before_text, after_text, lines, relative_text, tenfold }) {
  if (lines.length) {
    const line = (text) => html({ "-": "del", "+": "ins" }[text[0]] ?? "span", {}, text);
    return html("div", { class: "lines" }, lines.map(line));
  }
  return html(
    "p",
    { class: "values" },
    before_text && html("del", {}, before_text),
    before_text && after_text && " → ",
    after_text && html("ins", {}, after_text),
    " ",
    relative_text && (tenfold ? badge(`${relative_text}: check the units`, "warn") : badge(relative_text)),
  );
}

function change(each, link) {
  const scope = [
    each.market && `in ${each.market}`,
    each.from && `from ${day(each.from)}`,
    each.until && `until ${day(each.until)}`,
    each.except_markets.length && `except in ${each.except_markets.join(", ")}`,
    each.rules.length && `reaches ${each.rules.join(", ")}`,
  ].filter(Boolean);
  const heading = [html("code", {}, each.path), each.kind !== "changed" && badge(each.kind), link(each)];
  return html(
    "li",
    { class: "change" },
    html("header", {}, heading),
    values(each),
    note(each.note),
    note(scope.join("; ").replace(/^./, (first) => first.toUpperCase())),
  );
}

function example({ rule, market, label, rejected, results }) {
  const rows = results
    .filter((result) => result.changed)
    .map((result) => [result.name, result.before_text, result.after_text, result.relative_text]);
  if (rejected.before !== rejected.after) {
    rows.unshift(["outcome", rejected.before ?? "accepted", rejected.after ?? "accepted", ""]);
  }
  const heading = html("h3", {}, html("code", {}, rule), market && ` in ${market}`, ": ", prose(label));
  return html("div", { class: "example" }, heading, table(["Result", "Before", "After", "Change"], rows));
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
    if (!changes.length) return note("No changes. Edit a figure, or choose another schedule to compare with.");
    const moved = examples.filter((each) => each.changed);
    fill(this.#examples, html("summary", {}, `What it does to ${counted(moved.length, "example")}`), moved.map(example));
    // A removed thing's line is in the baseline, which is not the text in the editor.
    const link = (each) => each.kind !== "removed" && this.link(each);
    return [
      html("h2", { role: "status" }, counted(changes.length, "change")),
      html("p", {}, prose(summary.join(" "))),
      html("ul", { "aria-label": "Changes" }, changes.map((each) => change(each, link))),
      moved.length > 0 && this.#examples,
      plots.length > 0 && html("div", { class: "suggestions" }, note("See it on a curve"), plots.map(this.#suggestion)),
    ];
  }

  #suggestion = (plot) => {
    const scope = [plot.market && ` in ${plot.market}`, plot.from && ` from ${day(plot.from)}`];
    const title = Object.entries(plot.inputs).map((pair) => pair.join(" ")).join(", ");
    const click = () => this.plot(plot);
    return html("button", { type: "button", title, click }, `${plot.rule} against ${plot.input}`, scope);
  };
}
