// The buttons under the plan view, and the choices that this browser remembers.

import { element, write } from "./dom.js";
import { THEMES } from "./planview.js";

const STORED = "view.1";
const layerButtons = document.querySelectorAll("[data-layer]");
const openers = document.querySelectorAll("[data-opens]");
const tabs = document.querySelectorAll("#tabs button");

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
  element("target-close").onclick = () => view.set({ selected: null });
  element("menu-button").onclick = ({ target }) => (target.ariaExpanded = String(target.ariaExpanded !== "true"));
  element("menu").onclick = () => (element("menu-button").ariaExpanded = "false");
  for (const button of openers) button.onclick = () => open(button.dataset.opens);
  for (const button of tabs) button.onclick = () => showTab(button.dataset.tab);
  showTab(document.body.dataset.tab);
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

/** Of the cards that have a button, one is open at a time. Its button closes it again. */
function open(id) {
  for (const button of openers) {
    const card = element(button.dataset.opens);
    if (!card) continue;
    card.hidden = card.id !== id || !card.hidden;
    button.ariaExpanded = String(!card.hidden);
    if (!card.hidden) card.scrollIntoView({ block: "nearest" });
  }
}

function showTab(name) {
  document.body.dataset.tab = name;
  for (const button of tabs) button.ariaPressed = String(button.dataset.tab === name);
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
