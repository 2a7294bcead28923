// The code editor. It shows one file at a time, and keeps the undo history of each.

import * as cm from "../vendor/codemirror.min.js";
import { byId, html, prose } from "./dom.js";
import { scheduleLanguage } from "./highlighting.js";

// Left to itself, Chromium carries the colour of replaced text over in an inline style, which the page's
// policy refuses.
function typeOverSelection(event, view) {
  const selected = getSelection();
  if (event.inputType !== "insertText" || !event.data || selected.isCollapsed) return false;
  // A selection that a script has just made has not reached the editor yet.
  if (view.state.selection.main.empty) {
    const anchor = view.posAtDOM(selected.anchorNode, selected.anchorOffset);
    view.dispatch({ selection: { anchor, head: view.posAtDOM(selected.focusNode, selected.focusOffset) } });
  }
  view.dispatch(view.state.replaceSelection(event.data), { userEvent: "input.type", scrollIntoView: true });
  return true;
}

// Tab is not bound, so that it always leaves the editor.
const EXTENSIONS = [
  cm.EditorView.cspNonce.of(byId("main-script").nonce),
  cm.EditorView.contentAttributes.of({ "aria-label": "YAML editor", tabindex: "0" }),
  cm.EditorView.domEventHandlers({ beforeinput: typeOverSelection }),
  cm.lintGutter(),
  cm.lineNumbers(),
  cm.highlightActiveLine(),
  cm.highlightActiveLineGutter(),
  cm.highlightSpecialChars(),
  cm.highlightSelectionMatches({ minSelectionLength: 2 }),
  cm.bracketMatching(),
  cm.history(),
  cm.search({ top: true }),
  cm.keymap.of([...cm.defaultKeymap, ...cm.historyKeymap, ...cm.searchKeymap, ...cm.lintKeymap]),
  cm.syntaxHighlighting(cm.classHighlighter),
  scheduleLanguage,
];

/** The engine counts columns in code points, and the editor in UTF-16 units. */
function position(doc, lineNumber, column) {
  const line = doc.line(Math.min(Math.max(lineNumber, 1), doc.lines));
  return line.from + [...line.text].slice(0, Math.max(column - 1, 0)).join("").length;
}

export class Editor {
  #view;
  #states = new WeakMap();
  #file = null;
  #listener;

  constructor(parent, edited) {
    this.#listener = cm.EditorView.updateListener.of((update) => {
      if (update.docChanged && this.#file) edited(this.#file, update.state.doc.toString());
    });
    this.#view = new cm.EditorView({ parent, extensions: [EXTENSIONS, cm.EditorView.editable.of(false)] });
  }

  get file() {
    return this.#file;
  }

  show(file) {
    if (this.#file) this.#states.set(this.#file, this.#view.state);
    const kept = this.#states.get(file);
    const state =
      kept?.doc.toString() === file.text
        ? kept
        : cm.EditorState.create({ doc: file.text, extensions: [EXTENSIONS, this.#listener] });
    this.#file = file;
    this.#view.setState(state);
    this.#view.dispatch({
      effects: cm.EditorView.scrollIntoView(state.selection.main.head, { y: "center" }),
    });
  }

  /** As one step that undo takes back. */
  replace(text) {
    const changes = { from: 0, to: this.#view.state.doc.length, insert: text };
    this.#view.dispatch({ changes, annotations: cm.isolateHistory.of("full") });
  }

  goTo(line, column = 1) {
    const anchor = position(this.#view.state.doc, line, column);
    this.#view.dispatch({
      selection: { anchor },
      effects: cm.EditorView.scrollIntoView(anchor, { y: "center" }),
    });
    this.#view.focus();
    this.#view.dom.scrollIntoView({ block: "nearest" });
  }

  /** Underlines those of the engine's diagnostics that are in the file on show. */
  mark(diagnostics) {
    const { state } = this.#view;
    const marks = diagnostics
      .filter(({ file }) => file === this.#file.name)
      .map(({ line, column, length, severity, message, help }) => ({
        from: position(state.doc, line, column),
        to: position(state.doc, line, column + length),
        severity,
        message,
        renderMessage: () => html("span", {}, prose(message), help && html("small", {}, prose(help))),
      }));
    this.#view.dispatch(cm.setDiagnostics(state, marks));
  }
}
