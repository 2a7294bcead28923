// The schedules on offer, and the user's edits to them. Edits go to the browser's storage and nowhere else.

import { ask } from "./api.js";
import { hideBanner, showBanner } from "./banners.js";
import { recall, remember } from "./storage.js";

const POSTED_NAME = "<schedule>";
const NOT_KEPT = "This browser is not keeping your edits. Download the file before you leave the page.";

function keep(key, value) {
  if (remember(key, value)) hideBanner("storage");
  else showBanner("storage", NOT_KEPT);
}

/** One file of a schedule. `name` is what the engine calls it, and `title` what the user does. */
class DraftFile {
  #key;
  #lineEnd;

  constructor(draftId, name, source, title = name) {
    this.name = name;
    this.title = title;
    this.original = source.replace(/\r\r\n|\r\n?/g, "\n");
    this.#lineEnd = source.includes("\r\n") ? "\r\n" : "\n";
    this.#key = `edit:${draftId}:${name}`;
    this.restore();
  }

  get edited() {
    return this.text !== this.original;
  }

  restore() {
    const kept = recall(this.#key);
    this.text = typeof kept?.text === "string" ? kept.text : this.original;
    // An edit of an older version would quietly undo what has changed on the server since.
    this.outdated = this.edited && kept.original !== this.original;
  }

  write(text) {
    this.text = text;
    this.outdated = false;
    keep(this.#key, this.edited ? { text, original: this.original } : null);
  }

  get savedName() {
    const name = this.title.split(/[\\/]/).at(-1);
    return /\.(ya?ml|json)$/i.test(name) ? name : `${name}.yaml`;
  }

  /** With the line ends that the file came with. */
  get savedText() {
    return this.text.replaceAll("\n", this.#lineEnd);
  }
}

/** A schedule: its own file, then those that it extends. `served` is null for a file that the user opened. */
class Draft {
  constructor(id, served, files) {
    Object.assign(this, { id, served, files });
  }

  /** The schedule as the API takes it, without its edits. */
  get original() {
    return this.#posted((file) => file.original);
  }

  get current() {
    return this.#posted((file) => file.text);
  }

  // Unedited files go too: the server follows its files, and the figures must be those of the text on show.
  #posted(textOf) {
    if (this.served === null) return { text: textOf(this.files[0]) };
    return { schedule: this.served, files: Object.fromEntries(this.files.map((f) => [f.name, textOf(f)])) };
  }

  file(name) {
    return this.files.find((file) => file.name === name);
  }
}

/** As the engine reads a file: UTF-16 if it is marked, else UTF-8, else Windows-1252. */
function decode(bytes) {
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export class Library {
  #served;
  #opened = new Map(recall("opened"));
  #drafts = new Map();

  constructor(served) {
    this.#served = served;
  }

  /** [id, label] pairs. */
  get choices() {
    const opened = [...this.#opened].map(([id, { title }]) => [id, `${title} (your file)`]);
    return [...this.#served.map((name) => [name, name]), ...opened];
  }

  /** Gives the draft, or the server's error. */
  async draft(id) {
    if (this.#opened.has(id) && !this.#drafts.has(id)) {
      const { title, text } = this.#opened.get(id);
      this.#drafts.set(id, new Draft(id, null, [new DraftFile(id, POSTED_NAME, text, title)]));
    } else if (!this.#drafts.has(id)) {
      const answer = await ask(`schedules/${encodeURIComponent(id).replaceAll("%2F", "/")}`);
      if (answer.error) return answer;
      const parents = answer.files.slice(0, -1).sort((a, b) => a.name.localeCompare(b.name));
      const files = [answer.files.at(-1), ...parents].map(({ name, text }) => new DraftFile(id, name, text));
      if (!this.#drafts.has(id)) this.#drafts.set(id, new Draft(id, id, files));
    }
    return this.#drafts.get(id);
  }

  /** Gives the new id. A second file of one name is numbered, so that it replaces no edit. */
  async open(file) {
    const text = decode(new Uint8Array(await file.arrayBuffer()));
    let title = file.name;
    for (let copy = 2; this.#opened.has(`file:${title}`); copy++) {
      title = file.name.replace(/(\.\w+)?$/, ` (${copy})$1`);
    }
    this.#opened.set(`file:${title}`, { title, text });
    keep("opened", [...this.#opened]);
    return `file:${title}`;
  }

  close(draft) {
    for (const file of draft.files) file.write(file.original);
    this.#opened.delete(draft.id);
    this.#drafts.delete(draft.id);
    keep("opened", [...this.#opened]);
  }

  /** Takes in what another tab has stored. */
  restore() {
    this.#opened = new Map(recall("opened"));
    for (const { files } of this.#drafts.values()) for (const file of files) file.restore();
  }
}
