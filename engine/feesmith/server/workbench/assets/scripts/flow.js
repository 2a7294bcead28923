// The picture of who receives what: a ribbon from each charge to each recipient, as thick as its share.

import { html, svg } from "./dom.js";
import { grouped } from "./figures.js";

const ROW = 48;
const THICKEST = 40;
const HUES = 6;

const size = (amount) => Math.abs(Number(amount));

function ribbon(start, end, thickness, hue) {
  const [startBelow, endBelow] = [start + thickness, end + thickness];
  const d = `M0 ${start}C50 ${start} 50 ${end} 100 ${end}V${endBelow}C50 ${endBelow} 50 ${startBelow} 0 ${startBelow}Z`;
  return svg("path", { class: hue, d });
}

function fan({ name, asset, amount, shares }, largest, hueOf) {
  const entries = Object.entries(shares);
  const height = ROW * Math.max(entries.length, 1);
  const thickness = (part) => Math.max(1, (THICKEST * size(part)) / (largest || 1));
  let top = (height - thickness(amount)) / 2;
  const ribbons = entries.map(([recipient, share], row) => {
    const start = top;
    top += thickness(share);
    const hue = size(share) ? hueOf(recipient) : "empty";
    return ribbon(start, ROW * (row + 0.5) - thickness(share) / 2, thickness(share), hue);
  });

  const figure = (part) => html("b", {}, `${grouped(part)} ${asset}`);
  const rebate = amount.startsWith("-");
  const picture = {
    role: "img",
    "aria-label": `How ${name} is shared`,
    viewBox: `0 0 100 ${height}`,
    preserveAspectRatio: "none",
  };
  const recipients = entries.map(([recipient, share]) =>
    html("li", {}, html("span", {}, `${rebate ? "from" : "to"} ${recipient} `), figure(share)),
  );
  return html(
    "div",
    { class: "flow" },
    html("p", {}, html("span", {}, name, rebate ? " (a rebate) " : " "), figure(amount)),
    html("div", {}, svg("svg", picture, ribbons)),
    html("ul", {}, recipients),
  );
}

/** Charges in one asset share a scale, and a recipient keeps its colour throughout. */
export function flows(charges) {
  const recipients = [...new Set(charges.flatMap(({ shares }) => Object.keys(shares)))];
  const hueOf = (recipient) => `hue-${recipients.indexOf(recipient) % HUES}`;
  const largest = (asset) => Math.max(...charges.filter((c) => c.asset === asset).map((c) => size(c.amount)));
  return charges.map((charge) => fan(charge, largest(charge.asset), hueOf));
}
