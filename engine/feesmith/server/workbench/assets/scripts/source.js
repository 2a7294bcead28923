// The left pane: a draft's files, the editor, and the buttons that act on the file on show.

import { hideBanner, showBanner } from "./banners.js";
import { byId, download, fill, html } from "./dom.js";
import { Editor } from "./editor.js";

/** The ends of the names, as long as it takes to tell them apart. */
function shortTitles(files) {
  const ends = (count) => files.map(({ title }) => title.split(/[\\/]/).slice(-count).join("/"));
  return [1, 2].map(ends).find((titles) => new Set(titles).size === files.length) ?? ends(0);
}

export class SourcePane {
  #editor;
  #draft;
  #buttons = new Map();
  #diagnostics = [];

  constructor(edited) {
    this.#editor = new Editor(byId("editor"), (file, text) => {
      file.write(text);
      this.#showState();
      edited();
    });
    byId("reset").addEventListener("click", () => this.#editor.replace(this.#editor.file.original));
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
    const titles = shortTitles(files);
    const button = (file, index) =>
      html("button", { type: "button", title: file.title, click: () => this.#show(file) }, titles[index]);
    this.#draft = draft;
    this.#diagnostics = [];
    this.#buttons = new Map(files.map((file, index) => [file, button(file, index)]));
    fill(byId("files"), [...this.#buttons.values()]);
    byId("close").hidden = draft.served !== null;
    byId("download").disabled = false;
    this.#show(files.find((f) => f === this.#editor.file) ?? files.find((f) => f.edited) ?? files[0]);

    const outdated = files.find((file) => file.outdated);
    hideBanner("outdated");
    if (outdated) {
      const message = `The server's \`${outdated.title}\` has changed since you edited it.`;
      showBanner("outdated", `${message} Compare shows how your version differs, and Reset takes the server's.`);
    }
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
    const prefix = this.#buttons.size > 1 ? `${this.#buttons.get(file).textContent}, ` : "";
    return html("button", { type: "button", class: "link", click }, `${prefix}line ${line}`);
  };

  #show(file) {
    this.#editor.show(file);
    this.#editor.mark(this.#diagnostics);
    this.#showState();
  }

  #showState() {
    for (const [file, button] of this.#buttons) {
      button.setAttribute("aria-current", file === this.#editor.file);
      button.classList.toggle("edited", file.edited);
    }
    byId("reset").disabled = !this.#editor.file.edited;
  }

  #download() {
    if (this.#editor.file) download(...this.#editor.file.saved, "application/yaml");
  }
}
