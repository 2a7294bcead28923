// The page follows the system's light or dark setting until the button says otherwise.

import { recall, remember } from "./storage.js";

export function setUpTheme(button) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (system.matches ? "dark" : "light");
  const show = (theme) => {
    document.documentElement.dataset.theme = theme;
    button.setAttribute("aria-pressed", theme === "dark");
  };
  const follow = () => show(recall("theme") ?? systemTheme());

  system.addEventListener("change", follow);
  button.addEventListener("click", () => {
    const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
    remember("theme", theme === systemTheme() ? null : theme);
    show(theme);
  });
  follow();
}
