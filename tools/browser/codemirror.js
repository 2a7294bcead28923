// What the workbench takes from CodeMirror. The rest is left out of the bundle.
export { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
export { yamlLanguage } from "@codemirror/lang-yaml";
export { StreamLanguage, bracketMatching, syntaxHighlighting } from "@codemirror/language";
export { lintGutter, lintKeymap, setDiagnostics } from "@codemirror/lint";
export { highlightSelectionMatches, search, searchKeymap } from "@codemirror/search";
export { EditorState } from "@codemirror/state";
export {
  EditorView,
  highlightActiveLine,
  highlightActiveLineGutter,
  highlightSpecialChars,
  keymap,
  lineNumbers,
} from "@codemirror/view";
export { parseMixed } from "@lezer/common";
export { classHighlighter } from "@lezer/highlight";
