// The problems and the tests' results under the editor.

import { byId, fill, html, prose } from "./dom.js";
import { counted } from "./figures.js";

const SIGNS = { passed: "✓", failed: "✕", error: "✕", warning: "!" };

const sign = (kind) => html("span", { class: `sign ${kind}`, role: "img", "aria-label": kind }, SIGNS[kind]);

function setStatus(id, tone, text) {
  byId(id).className = `status ${tone}`;
  // A screen reader would say it again at each keystroke.
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function showProblems({ ok, diagnostics }, link) {
  const item = (found) =>
    html(
      "li",
      {},
      sign(found.severity),
      html("span", {}, prose(found.message), " ", found.help && html("small", {}, prose(found.help))),
      html("span", {}, link(found)),
    );
  fill(byId("problems"), diagnostics.map(item));
  if (!ok) setStatus("problems-status", "bad", counted(diagnostics.length, "error"));
  else if (diagnostics.length) setStatus("problems-status", "warn", counted(diagnostics.length, "warning"));
  else setStatus("problems-status", "good", "No problems");
}

function showTests({ ok, tests, passed, failed }, link) {
  const item = (test) =>
    html(
      "li",
      {},
      sign(test.passed ? "passed" : "failed"),
      html(
        "span",
        {},
        test.name,
        " ",
        test.failures.map((f) => html("small", { class: "failure" }, f.message)),
      ),
      html("span", {}, link(test.failures[0] ?? test)),
    );
  fill(byId("tests"), tests.toSorted((a, b) => a.passed - b.passed).map(item));
  if (!ok) setStatus("tests-status", "", "Not run");
  else if (failed) setStatus("tests-status", "bad", `${failed} failed, ${passed} passed`);
  else setStatus("tests-status", passed ? "good" : "", passed ? `${passed} passed` : "None written");
}

/** Takes the answer of `check`. One that is an error, such as a file too large, counts as a problem. */
export function showChecks(answer, link) {
  const { error } = answer;
  const report = error ? { diagnostics: [{ severity: "error", message: error.message }], tests: [] } : answer;
  showProblems(report, link);
  showTests(report, link);
}
