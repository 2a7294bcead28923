// Builds elements. A string child always becomes a text node, so nothing in a schedule can become markup.

const SVG = "http://www.w3.org/2000/svg";

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter(Boolean);

/** A function among the attributes listens for the event of that name. Empty children are left out. */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS(SVG, tag), attributes, children);

export const fill = (element, ...children) => element.replaceChildren(...present(children));

export const note = (...children) => html("p", { class: "note" }, children);

export const card = (heading, ...children) =>
  html("section", { class: "card" }, heading && html("h2", {}, heading), children);

export function table(headings, rows) {
  const head = html(
    "tr",
    {},
    headings.map((text) => html("th", { scope: "col" }, text)),
  );
  const body = rows.map((cells) =>
    html(
      "tr",
      {},
      cells.map((cell) => html("td", {}, cell)),
    ),
  );
  return html("table", {}, html("thead", {}, head), html("tbody", {}, body));
}

/** The engine's messages cite names in backticks. */
export const prose = (text) =>
  text.split(/`([^`]+)`/).map((part, index) => (index % 2 ? html("code", {}, part) : part));

/** Takes [value, label] pairs, and gives the value that ends up chosen: `wanted`, or else the first. */
export function setOptions(select, options, wanted = select.value) {
  const shown = [...select.options].map((option) => [option.value, option.textContent]);
  // Rebuilding a list that is open would close it under the user's hand.
  if (JSON.stringify(shown) !== JSON.stringify(options)) {
    fill(
      select,
      options.map(([value, label]) => html("option", { value }, label)),
    );
  }
  select.selectedIndex = Math.max(
    0,
    options.findIndex(([value]) => value === wanted),
  );
  return select.value;
}

export function download(name, text, type) {
  const address = URL.createObjectURL(new Blob([text], { type }));
  html("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** An error from the engine, in place of the figures. */
export function notice({ code, message, rejected }) {
  const heading = rejected && html("strong", {}, `Rejected: ${code} `);
  const text =
    message !== code && prose(message.replace(/^[a-z]/, (first) => (rejected ? first : first.toUpperCase())));
  return html("p", { class: rejected ? "notice bad" : "notice", role: "status" }, heading, text);
}
