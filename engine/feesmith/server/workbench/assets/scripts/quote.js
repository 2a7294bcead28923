// The Quote view: the result, who receives what, and each step that led there.

import { Channel } from "./api.js";
import { byId, card, fill, html, note, notice, table } from "./dom.js";
import { grouped } from "./figures.js";
import { flows } from "./flow.js";

const STEP_WORDS = {
  input: "Input",
  param: "Parameter",
  row: "Table",
  let: "Value",
  output: "Output",
  round: "Rounding",
  require: "Condition",
  if: "Branch",
  call: "Rule",
  charge: "Charge",
  share: "Share",
  add: "Meter",
};

const headline = (label, text) =>
  html("div", {}, html("dt", {}, label), html("dd", { class: text.length > 24 && "long" }, text));

/** The explanation has each output with its unit and its reading, which the bare result lacks. */
function outputs({ outputs, explanation }) {
  const shown = (name) => explanation.findLast((s) => s.kind === "output" && s.name === name && !s.depth);
  return Object.entries(outputs).map(([name, value]) => [name, shown(name)?.value ?? String(value)]);
}

function result(quote) {
  const totals = Object.entries(quote.totals).map(([asset, total]) => [
    "Total",
    `${grouped(total)} ${asset}`,
  ]);
  const named = outputs(quote);
  const headlines = totals.length ? totals : named.length <= 2 ? named.splice(0) : [];
  return card(
    "Result",
    headlines.length > 0 &&
      html(
        "dl",
        { class: "totals", role: "status" },
        headlines.map((h) => headline(...h)),
      ),
    !headlines.length && !named.length && note("Nothing is charged."),
    totals.length > 0 && [
      html("h2", {}, "Who receives what"),
      html("div", { class: "flows" }, flows(quote.charges)),
    ],
    named.length > 0 && table(["Output", "Value"], named),
  );
}

function wording({ name, value, note }) {
  const remark = note && [" ", html("span", { class: "note" }, note)];
  return [html("code", {}, name), value && [" = ", html("b", {}, value)], remark];
}

function explanation(steps, link) {
  if (!steps?.length) return null;
  const row = (kind, ...cells) => html("li", {}, html("span", { class: "kind" }, kind), " ", cells);
  const item = (step) =>
    row(
      STEP_WORDS[step.kind] ?? step.kind,
      html("span", { class: step.depth > 0 && "nested" }, wording(step)),
      link(step),
    );
  const inputs = steps.filter(({ kind, depth }) => kind === "input" && !depth);
  const given = html(
    "span",
    { class: "inputs" },
    inputs.map((step) => html("span", {}, wording(step))),
  );
  const rest = steps.filter((step) => !inputs.includes(step));
  return card(
    "Explanation",
    html("ol", { class: "steps" }, inputs.length > 0 && row("Inputs", given), rest.map(item)),
  );
}

export class QuoteView {
  #channel = new Channel("quote", byId("answer"));

  constructor(form, link) {
    Object.assign(this, { form, link });
  }

  refresh(schedule) {
    if (!this.form.rule) {
      this.#channel.cancel();
      fill(byId("answer"), card(null, note("This schedule has no rules, so there is nothing to quote.")));
      return;
    }
    this.#channel.ask({ ...schedule, ...this.form.question, explain: true }, (answer) => {
      const { error } = answer;
      this.form.blame(error?.input);
      fill(
        byId("answer"),
        error ? card("Result", notice(error)) : result(answer),
        explanation((error ?? answer).explanation, this.link),
      );
    });
  }
}
