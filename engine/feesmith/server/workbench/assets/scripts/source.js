// The left pane: a draft's files, the editor, and the buttons that act on the file on show.

import { hideBanner, showBanner } from "./banners.js";
import { byId, download, html, setOptions } from "./dom.js";
import { Editor } from "./editor.js";
import { counted } from "./figures.js";

export class SourcePane {
  #editor;
  #draft;
  #diagnostics = [];

  constructor(edited) {
    this.#editor = new Editor(byId("editor"), (file, text) => {
      file.write(text);
      this.#showState();
      edited();
    });
    byId("file").addEventListener("change", ({ target }) => this.#show(this.#draft.file(target.value)));
    byId("reset").addEventListener("click", () =>
      this.rewrite(this.#editor.file, this.#editor.file.original),
    );
    byId("download").addEventListener("click", () => this.#download());
    byId("editor").addEventListener("keydown", (event) => {
      if (event.key !== "s" || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      this.#download();
    });
  }

  /** Starts at the file that is already on show, or else at one that has been edited. */
  open(draft) {
    const { files } = draft;
    this.#draft = draft;
    this.#diagnostics = [];
    byId("files").hidden = files.length === 1;
    byId("file-name").textContent = files[0].savedName;
    byId("file-name").hidden = files.length > 1;
    byId("close").hidden = draft.served !== null;
    byId("download").disabled = false;
    this.#show(files.find((f) => f === this.#editor.file) ?? files.find((f) => f.edited) ?? files[0]);

    const outdated = files.find((file) => file.outdated);
    hideBanner("outdated");
    if (outdated) {
      const message = `The server's \`${outdated.title}\` has changed since you edited it.`;
      showBanner(
        "outdated",
        `${message} Compare shows how your version differs, and Reset takes the server's.`,
      );
    }
  }

  /** Replaces a file's text, in one step that undo takes back. */
  rewrite(file, text) {
    if (file !== this.#editor.file) this.#show(file);
    this.#editor.replace(text);
  }

  mark(diagnostics) {
    this.#diagnostics = diagnostics;
    this.#editor.mark(diagnostics);
  }

  /** A button that takes the editor to a place, or nothing if the place is in none of the draft's files. */
  link = ({ file: name, line, column }) => {
    const file = this.#draft.file(name);
    if (!file || !line) return null;
    const click = () => {
      if (file !== this.#editor.file) this.#show(file);
      this.#editor.goTo(line, column);
    };
    const prefix = file === this.#draft.files[0] ? "" : `${file.savedName}, `;
    return html("button", { type: "button", class: "link", click }, `${prefix}line ${line}`);
  };

  #show(file) {
    this.#editor.show(file);
    this.#editor.mark(this.#diagnostics);
    this.#showState();
  }

  #showState() {
    const [{ files }, { file }] = [this.#draft, this.#editor];
    const options = files.map(({ name, title, edited }) => [name, edited ? `${title} (edited)` : title]);
    const count = files.filter(({ edited }) => edited).length;
    setOptions(byId("file"), options, file.name);
    byId("edited").textContent = !count
      ? ""
      : files.length > 1
        ? `${counted(count, "file")} edited`
        : "Edited";
    byId("reset").disabled = !file.edited;
  }

  #download() {
    const { file } = this.#editor;
    if (file) download(file.savedName, file.savedText, "application/yaml");
  }
}
