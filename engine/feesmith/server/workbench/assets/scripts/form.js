// The rule, market, date and inputs that the quote and the curves are for.

import { byId, fill, html, prose, setOptions } from "./dom.js";
import { counted, day, typeable } from "./figures.js";

const WORDY_TYPES = new Set(["bool", "text", "account", "asset"]);
const MARKET_FACTS = new Map([
  ["base", "base"],
  ["quote", "quote"],
  ["market_type", "type"],
]);
const MOST_FIELDS_UNFOLDED = 9;
const TRUE = /^(true|1)$/i;

export const isNumeric = ({ type, choices }) => !choices.length && !WORDY_TYPES.has(type);

const spelled = (input, text) => (isNumeric(input) ? typeable(text) : text);
const breakable = (name) => name.split(/(?<=_)/).map((part, index) => [index > 0 && html("wbr"), part]);

function periods({ changes }, extra) {
  const times = [...new Set(changes.map((change) => change.from))];
  const eve = times.length && new Date(Date.parse(times[0]) - 1000);
  const options = [
    ["", "Now"],
    ...(eve && eve < Date.now() ? [[eve.toISOString(), `Before ${day(times[0])}`]] : []),
    ...times.map((time) => [time, `From ${day(time)}`]),
  ];
  return options.some(([time]) => time === extra) ? options : [...options, [extra, day(extra)]];
}

function control(input, attributes) {
  if (input.type === "bool") return html("input", { ...attributes, type: "checkbox" });
  if (input.choices.length) return html("select", attributes);
  return html("input", { ...attributes, type: "text", spellcheck: "false", autocapitalize: "off" });
}

/** What the user has not set follows the rule's first test, also while that test is being edited. */
export class Form {
  #summary;
  #choices;
  #shape;
  #controls = new Map();

  constructor(changed) {
    byId("form").addEventListener("submit", (event) => event.preventDefault());
    byId("form").addEventListener("input", ({ target }) => {
      const value = target.type === "checkbox" ? String(target.checked) : target.value;
      if (target.name) this.#typed.set(target.name, value);
      else this.#choices[target.id] = value;
      this.#draw();
      changed(target.type === "text");
    });
  }

  /** Forgets what was typed, for another schedule. */
  reset(rule) {
    this.#choices = { rule, typed: new Map() };
  }

  /** Takes the answer of `check`. It starts at the rule that the schedule tests first. */
  show({ summary, tests }) {
    this.#summary = summary;
    this.#choices.rule ??= tests[0]?.rule;
    this.#draw();
  }

  /** Sets every field. An input that is not given takes its default. */
  choose({ rule, market, at, inputs }) {
    const unset = this.#summary.rules[rule]?.inputs.map(({ name }) => [name, ""]) ?? [];
    Object.assign(this.#choices, { rule, market: market ?? "", period: at ?? "" });
    this.#choices.typed.set(rule, new Map([...unset, ...Object.entries(inputs)]));
    this.#draw();
  }

  /** Undefined if the schedule has no rules. */
  get rule() {
    return this.#summary.rules[byId("rule").value];
  }

  /** As the API takes it. A field left empty is left out, and so takes its default. */
  get question() {
    const given = this.rule.inputs.map((input) => [input.name, this.#value(input).trim()]);
    return {
      rule: byId("rule").value,
      market: byId("market").value || undefined,
      at: byId("period").value || undefined,
      inputs: Object.fromEntries(given.filter(([, text]) => text)),
    };
  }

  /** Marks the input that the engine found fault with, if any. */
  blame(faulty) {
    for (const [name, element] of this.#controls) element.setAttribute("aria-invalid", name === faulty);
  }

  get #typed() {
    const [{ typed }, rule] = [this.#choices, byId("rule").value];
    if (!typed.has(rule)) typed.set(rule, new Map());
    return typed.get(rule);
  }

  #default(input) {
    const market = this.#summary.markets[byId("market").value];
    const fact = !isNumeric(input) && market?.[MARKET_FACTS.get(input.name)];
    return fact || spelled(input, input.default ?? "");
  }

  get #example() {
    return new Map(Object.entries(this.rule.example?.inputs ?? this.rule.sample));
  }

  #value(input) {
    return this.#typed.get(input.name) ?? spelled(input, this.#example.get(input.name) ?? "");
  }

  #draw() {
    const [{ rules, markets }, choices] = [this.#summary, this.#choices];
    const named = (names) => names.map((name) => [name, name]);
    setOptions(byId("rule"), named(Object.keys(rules)), choices.rule);
    byId("form").hidden = !this.rule;
    if (!this.rule) return;

    const { doc, example, inputs } = this.rule;
    const at = choices.period ?? example?.at ?? "";
    setOptions(
      byId("market"),
      [["", "Default"], ...named(Object.keys(markets))],
      choices.market ?? example?.market,
    );
    setOptions(byId("period"), periods(this.#summary, at), at);
    for (const select of [byId("market"), byId("period")]) select.disabled = select.length === 1;
    fill(byId("rule-doc"), prose(doc));
    byId("given").hidden = !inputs.length;
    this.#drawInputs(inputs);
    const given = Object.entries(this.question.inputs).map((pair) => pair.join(" "));
    const source = example ? `from the test “${example.name}”` : "round figures, as the rule has no test";
    byId("given-source").textContent = this.#typed.size ? "" : source;
    byId("given-values").textContent = given.join(", ");
  }

  #drawInputs(inputs) {
    const isMinor = (input) =>
      inputs.length > MOST_FIELDS_UNFOLDED && input.default !== null && !this.#example.has(input.name);
    const shape = JSON.stringify([inputs, inputs.map(isMinor)]);
    // Building the fields afresh would take the focus from the one being typed in.
    if (this.#shape !== shape) {
      const [main, minor] = [inputs.filter((input) => !isMinor(input)), inputs.filter(isMinor)];
      const field = (input) => this.#field(input, `input-${inputs.indexOf(input)}`);
      this.#shape = shape;
      this.#controls.clear();
      fill(byId("inputs"), main.map(field));
      fill(byId("minor-inputs"), minor.map(field));
      byId("minor").hidden = !minor.length;
    }
    const set = inputs.filter((input) => isMinor(input) && this.#value(input)).length;
    const count = counted(inputs.filter(isMinor).length, "optional input");
    byId("minor-count").textContent = set ? `${count}, ${set} of them set` : count;
    for (const input of inputs) {
      const [element, value, fallback] = [
        this.#controls.get(input.name),
        this.#value(input),
        this.#default(input),
      ];
      if (input.type === "bool") element.checked = TRUE.test(value || input.default);
      else if (input.choices.length) {
        const unset = ["", fallback ? `Default (${fallback})` : "Not given"];
        setOptions(element, [unset, ...input.choices.map((choice) => [choice, choice])], value);
      } else {
        element.placeholder = fallback;
        if (element.value !== value) element.value = value;
      }
    }
  }

  #field(input, id) {
    const element = control(input, { id, name: input.name, "aria-describedby": `${id}-type ${id}-doc` });
    const unit = input.type === "bool" || input.choices.length ? "" : input.type;
    this.#controls.set(input.name, element);
    return html(
      "div",
      { class: "field" },
      html(
        "div",
        { class: "name" },
        html("label", { for: id }, breakable(input.name)),
        html("small", { id: `${id}-type` }, unit),
      ),
      input.type === "bool" ? html("div", { class: "switch" }, element) : element,
      html("small", { id: `${id}-doc`, hidden: !input.doc }, prose(input.doc)),
    );
  }
}
