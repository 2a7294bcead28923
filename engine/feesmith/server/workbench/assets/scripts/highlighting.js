// Colours for YAML, and for the rule language inside it. Only the engine says what the text means.

import { StreamLanguage, parseMixed, yamlLanguage } from "../vendor/codemirror.min.js";

const KEYWORDS = new Set(
  "let output require charge add if then else and or not round split rest to".split(" "),
);
const CONSTANTS = new Set("true false down up floor ceil half_up half_even".split(" "));
const NUMBER = /^(\d[\d_]*(\.\d[\d_]*)?|\.\d[\d_]*)(e[-+]?\d+)?%?/i;
const NAME = /^([\p{L}_][\p{L}\d_]*|`[^`]+`)/u;
const LITERAL = /^(-?\.?\d|true$|false$)/;

function token(stream) {
  if (stream.eatSpace()) return null;
  if (stream.match(/^#.*/)) return "comment";
  if (stream.match(/^("([^"\\]|\\.)*"|'[^']*')/)) return "string";
  if (stream.match(NUMBER)) {
    const unit = stream.match(/^ +(\p{L}[\p{L}\d_]*)/u, false);
    if (unit && !KEYWORDS.has(unit[1])) stream.match(unit[0]);
    return "number";
  }
  if (stream.match(NAME)) {
    if (KEYWORDS.has(stream.current())) return "keyword";
    if (stream.peek() === "(") return "labelName";
    return CONSTANTS.has(stream.current()) ? "atom" : null;
  }
  stream.next();
  return null;
}

const rules = StreamLanguage.define({ token });
const figures = StreamLanguage.define({ token: (stream) => (stream.skipToEnd(), "number") });

function keyOf(pair, input) {
  const key = pair?.name === "Pair" && pair.getChild("Key");
  return key ? input.read(key.from, key.to) : null;
}

function nestedLanguage({ name, node, from, to }, input) {
  if ((name !== "Literal" && name !== "BlockLiteralContent") || node.parent.name === "Key") return null;
  const pair = name === "Literal" ? node.parent : node.parent.parent;
  if (keyOf(pair, input) === "body" || keyOf(pair.parent?.parent, input) === "functions") return rules;
  return name === "Literal" && to - from < 60 && LITERAL.test(input.read(from, to)) ? figures : null;
}

export const scheduleLanguage = yamlLanguage.configure({ wrap: parseMixed(nestedLanguage) });
