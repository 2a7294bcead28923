// Messages about the page as a whole, one for each topic.

import { byId, html, prose } from "./dom.js";

const shown = new Map();

/** `actions` maps a button's label to what it does. */
export function showBanner(topic, message, actions = { Dismiss() {} }) {
  hideBanner(topic);
  const buttons = Object.entries(actions).map(([label, act]) => {
    const click = () => {
      hideBanner(topic);
      act();
    };
    return html("button", { type: "button", click }, label);
  });
  shown.set(topic, html("div", { class: "banner" }, html("p", {}, prose(message)), buttons));
  byId("banners").append(shown.get(topic));
}

export function hideBanner(topic) {
  shown.get(topic)?.remove();
  shown.delete(topic);
}
