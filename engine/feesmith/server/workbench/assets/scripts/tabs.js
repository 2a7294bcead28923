// A tab list that the arrow keys, Home and End move through.

import { byId } from "./dom.js";

export class Tabs {
  #tabs;

  constructor(list, changed) {
    this.#tabs = new Map([...list.children].map((tab) => [tab.getAttribute("aria-controls"), tab]));
    const names = [...this.#tabs.keys()];
    const choose = (name) => {
      this.select(name);
      this.#tabs.get(name).focus();
      changed();
    };
    for (const [name, tab] of this.#tabs) tab.addEventListener("click", () => choose(name));
    list.addEventListener("keydown", (event) => {
      const at = names.indexOf(this.current);
      const next = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
      if (next === undefined || event.altKey) return;
      event.preventDefault();
      choose(names.at(next % names.length));
    });
  }

  /** An unknown name selects the first. */
  select(wanted) {
    this.current = this.#tabs.has(wanted) ? wanted : [...this.#tabs.keys()][0];
    for (const [name, tab] of this.#tabs) {
      tab.setAttribute("aria-selected", name === this.current);
      tab.tabIndex = name === this.current ? 0 : -1;
      byId(name).hidden = name !== this.current;
    }
  }
}
