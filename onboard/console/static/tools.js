// The buttons on the plan view, and the choices that this browser remembers.

import { element, write } from "./dom.js";
import { THEMES } from "./planview.js";

const STORED = "view.1";
const layerButtons = document.querySelectorAll("[data-layer]");

export function rememberedView() {
  const theme = matchMedia("(prefers-color-scheme: dark)").matches ? "dusk" : "day";
  return { theme, ...JSON.parse(localStorage.getItem(STORED)) };
}

export function connectTools(view) {
  const themes = Object.keys(THEMES);
  element("theme").onclick = () => view.set({ theme: themes[(themes.indexOf(view.theme) + 1) % themes.length] });
  element("orientation").onclick = () => view.set({ headUp: !view.headUp });
  element("zoom-in").onclick = () => view.zoom(1.5);
  element("zoom-out").onclick = () => view.zoom(1 / 1.5);
  element("follow").onclick = () => view.set({ follow: true });
  element("layers-button").onclick = ({ target }) => {
    element("layers").hidden = !element("layers").hidden;
    target.ariaExpanded = String(!element("layers").hidden);
  };
  for (const button of layerButtons) {
    const { layer } = button.dataset;
    const others = () => view.hidden.filter((name) => name !== layer);
    button.onclick = () => view.set({ hidden: view.hidden.includes(layer) ? others() : [...others(), layer] });
  }
  element("targets").onclick = ({ target }) => {
    const key = target.closest("tr")?.dataset.key;
    view.set({ selected: key === view.selected ? null : key });
  };
}

export function showTools({ theme, headUp, follow, hidden, range }) {
  const root = document.documentElement;
  root.dataset.theme = theme;
  for (const [name, colour] of Object.entries(THEMES[theme])) root.style.setProperty(`--${name}`, colour);
  write("theme", theme[0].toUpperCase() + theme.slice(1));
  write("orientation", headUp ? "Head-up" : "North-up");
  element("follow").ariaPressed = String(follow);
  for (const button of layerButtons) button.ariaPressed = String(!hidden.includes(button.dataset.layer));
  // Not the hidden layers: whoever opens the page next must not find the radar switched off.
  localStorage.setItem(STORED, JSON.stringify({ theme, headUp, range }));
}
