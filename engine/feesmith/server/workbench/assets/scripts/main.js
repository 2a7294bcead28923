// Joins the parts: an edit is checked, and once it loads, the view on show is worked out again.

import { Channel, ask, debounced, onRetry } from "./api.js";
import { hideBanner, showBanner } from "./banners.js";
import { ChangesView } from "./changes.js";
import { showChecks } from "./checks.js";
import { CurvesView } from "./curves.js";
import { byId, fill, setOptions } from "./dom.js";
import { Library } from "./drafts.js";
import { Form } from "./form.js";
import { QuoteView } from "./quote.js";
import { SourcePane } from "./source.js";
import { recall, remember, watchOtherTabs } from "./storage.js";
import { Tabs } from "./tabs.js";
import { setUpTheme } from "./theme.js";

const LARGEST_FILE_BYTES = 1_000_000;

let library;
let draft;
/** The last version of the draft that loaded, as the API takes it. Null until one has. */
let loaded = null;

const checker = new Channel("check", byId("problems"));
const checkSoon = debounced(check, 250);
const refreshSoon = debounced(refresh, 150);
const source = new SourcePane(checkAfterEdit);
const form = new Form((typing) => (typing ? refreshSoon() : refresh()));
const tabs = new Tabs(byId("tabs"), () => {
  byId("views").scrollTop = 0;
  refresh();
});
const quote = new QuoteView(form, source.link);
const curves = new CurvesView(form, refresh);
const changes = new ChangesView(source.link, (plot) => {
  form.choose({ ...plot, at: plot.from });
  curves.choose(plot.rule, plot.input, plot.series);
  refresh();
  byId("plots").scrollIntoView({ block: "nearest" });
});

function listSchedules() {
  const others = library.choices.filter(([id]) => id !== draft.id);
  setOptions(byId("schedule"), library.choices, draft.id);
  setOptions(byId("baseline"), [["", "The original"], ...others]);
}

async function openSchedule(wanted, rule) {
  const id = setOptions(byId("schedule"), library.choices, wanted);
  const found = await library.draft(id);
  if (id !== byId("schedule").value) return;
  hideBanner("open");
  if (found.error) {
    if (draft) byId("schedule").value = draft.id;
    showBanner("open", `\`${id}\` could not be opened. ${found.error.message}`);
    return;
  }
  draft = found;
  loaded = null;
  remember("schedule", id);
  byId("baseline").value = "";
  listSchedules();
  byId("views").hidden = true;
  for (const part of ["description", "answer", "changes", "problems", "tests"]) fill(byId(part));
  source.open(draft);
  form.reset(rule);
  curves.choose(null, null);
  check();
}

function checkAfterEdit() {
  checker.cancel();
  checkSoon();
}

function check() {
  const schedule = draft.current;
  checker.ask(schedule, (answer) => {
    source.mark(answer.diagnostics ?? []);
    showChecks(answer, source.link);
    if (answer.ok) {
      loaded = schedule;
      document.title = `${answer.summary.name} · Feesmith workbench`;
      byId("description").textContent = byId("description").title = answer.summary.description;
      form.show(answer);
    }
    byId("stale").hidden = Boolean(answer.ok);
    byId("views").classList.toggle("paused", !answer.ok);
    byId("views").hidden = !loaded;
    refresh();
  });
}

/** The form and the charts are one set of elements, moved to the view that is on show. */
function arrange() {
  for (const slot of byId(tabs.current).querySelectorAll("[data-slot]")) {
    const part = byId(slot.dataset.slot);
    if (part.parentNode !== slot) slot.append(part);
  }
}

function refresh() {
  arrange();
  if (!loaded) return;
  const place = { schedule: draft.id, rule: byId("rule").value, view: tabs.current };
  history.replaceState(null, "", `#${new URLSearchParams(place)}`.replaceAll("%2F", "/"));
  if (tabs.current === "quote") quote.refresh(loaded);
  else if (tabs.current === "curves") curves.refresh(loaded);
  else compare();
}

async function compare() {
  const id = byId("baseline").value;
  const other = id ? await library.draft(id) : draft;
  if (other.error || !loaded || id !== byId("baseline").value || tabs.current !== "compare") return;
  const name = (select) => byId(select).selectedOptions[0].textContent;
  const [label, otherLabel] = id ? [name("baseline"), name("schedule")] : ["Original", "Edited"];
  changes.refresh(other.original, loaded);
  curves.refresh(loaded, { schedule: other.original, label, otherLabel });
}

async function openFile(file) {
  if (file.size > LARGEST_FILE_BYTES) {
    showBanner("open", `\`${file.name}\` is too large for the workbench.`);
    return;
  }
  const previous = draft;
  await openSchedule(await library.open(file));
  const opened = draft;
  // Someone's download of one file of several means something only among the others.
  const namesake = previous?.served && previous.files.find(({ savedName }) => savedName === file.name);
  if (!namesake) return;
  showBanner("open", `\`${previous.served}\` has a file of the same name.`, {
    async "Use this as its edit"() {
      const { text } = opened.files[0];
      await openSchedule(previous.id);
      source.rewrite(namesake, text);
      library.close(opened);
      listSchedules();
    },
    "Keep it separate"() {},
  });
}

function followAddress() {
  const place = new URLSearchParams(location.hash.slice(1));
  tabs.select(place.get("view"));
  arrange();
  return openSchedule(place.get("schedule") ?? recall("schedule"), place.get("rule"));
}

async function start() {
  const answer = await ask("schedules");
  if (answer.error) return;
  library = new Library(answer.schedules.map(({ name }) => name));
  byId("schedule").addEventListener("change", ({ target }) => openSchedule(target.value));
  byId("baseline").addEventListener("change", refresh);
  byId("open").addEventListener("click", () => byId("upload").click());
  byId("upload").addEventListener("change", async ({ target }) => {
    if (target.files.length) await openFile(target.files[0]);
    target.value = "";
  });
  byId("close").addEventListener("click", () => {
    if (draft.files[0].edited && !confirm("Close this file and discard your edits to it?")) return;
    library.close(draft);
    openSchedule(null);
  });
  addEventListener("hashchange", () => location.hash.includes("=") && followAddress());
  watchOtherTabs((key) => {
    if (!draft || !/^(edit:|opened$)/.test(key)) return;
    const texts = () => JSON.stringify(draft.current);
    const before = texts();
    library.restore();
    listSchedules();
    if (byId("schedule").value !== draft.id) openSchedule(null);
    else if (texts() !== before) {
      source.open(draft);
      checkAfterEdit();
    }
  });
  await followAddress();
}

setUpTheme(byId("theme"));
tabs.select();
onRetry(() => (draft ? check() : library ? followAddress() : start()));
start();
