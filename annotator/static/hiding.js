// Hiding parts of the sandboxed page from view, such as a cookie banner. The page that is saved keeps them.

import { announce, byId, counted } from "./dom.js";
import { home } from "./server.js";

const [toggle, restore] = [byId("hide"), byId("unhide")];
/** Each hidden element, with the style attribute that it had. */
const hidden = new Map();
let page = null;
let pointed = null;

const styleOf = (element) => page.defaultView.getComputedStyle(element);
const lengthOf = (element) => element.innerText?.length ?? 0;
const isOn = () => toggle.getAttribute("aria-pressed") === "true";
// Elements go by their numbers, which mean the same only while the page has as many.
const storageKey = () => `hidden ${home} ${page.querySelectorAll("[data-n]").length}`;

/** Some sites fix the frame around all their content, which is no overlay. */
function overlays() {
  const whole = lengthOf(page.body);
  const floats = (element) => styleOf(element).position === "fixed" || element.matches("dialog[open]");
  const isContent = (element) => element.querySelector("main, article") || (2 * lengthOf(element) > whole && !isNotice(element));
  const isNotice = (element) => element.matches("dialog, [role$=dialog]") || /cookie|consent|banner|modal|overlay|popup/i.test(element.id + element.getAttribute("class"));
  const found = [...page.body.querySelectorAll("[data-n]")].filter((each) => floats(each) && each.checkVisibility() && !isContent(each));
  return found.filter((element) => !found.some((other) => other !== element && other.contains(element)));
}

/** What a click hides: the box that floats over the page, or else the nearest block. */
function partAt(target) {
  const lineage = [];
  for (let element = target; element && element !== page.body && element !== page.documentElement; element = element.parentElement) lineage.push(element);
  const floating = lineage.findLast((each) => ["fixed", "absolute", "sticky"].includes(styleOf(each).position) && 2 * lengthOf(each) <= lengthOf(page.body));
  return floating ?? lineage.find((each) => each.matches("img") || styleOf(each).display !== "inline") ?? lineage[0];
}

function hide(elements) {
  for (const element of elements) {
    hidden.set(element, element.style.cssText);
    element.style.setProperty("display", "none", "important");
  }
  restore.hidden = !hidden.size;
  restore.textContent = `Show ${counted(hidden.size, "hidden part")}`;
}

const remember = () => sessionStorage.setItem(storageKey(), JSON.stringify([...hidden.keys()].map((each) => each.dataset.n)));

function point(element) {
  pointed?.removeAttribute("data-hiding");
  pointed = element;
  pointed?.setAttribute("data-hiding", "");
}

function turn(on) {
  toggle.setAttribute("aria-pressed", on);
  point(null);
  announce(on ? "Click the part of the page to hide. It stays in the saved page." : "");
}

/** A banner often comes with a page that cannot scroll until it is answered. */
function allowScrolling() {
  for (const element of [page.documentElement, page.body]) {
    const { overflowY, position } = styleOf(element);
    if (["hidden", "clip"].includes(overflowY)) element.style.setProperty("overflow", "visible", "important");
    if (position === "fixed") element.style.setProperty("position", "static", "important");
  }
}

/** For a page that has just been drawn: hide what was hidden before, and the overlays unless they were asked back. */
export function hideOverlays(shown) {
  page = shown;
  hidden.clear();
  if (!page.body) return;
  const chosen = JSON.parse(sessionStorage.getItem(storageKey()));
  const earlier = (chosen ?? []).map((number) => page.querySelector(`[data-n="${Number(number)}"]`)).filter(Boolean);
  hide(new Set([...earlier, ...(chosen?.length === 0 ? [] : overlays())]));
  allowScrolling();
  page.addEventListener("mouseover", (event) => isOn() && point(partAt(event.target)));
}

/** Returns whether the click was one that hides. */
export function hidesAt(target) {
  if (!isOn()) return false;
  const part = partAt(target);
  turn(false);
  if (part) {
    hide([part]);
    remember();
  }
  return true;
}

toggle.addEventListener("click", () => turn(!isOn()));
document.addEventListener("keydown", (event) => event.key === "Escape" && isOn() && turn(false));
restore.addEventListener("click", () => {
  for (const [element, style] of hidden) element.style.cssText = style;
  hidden.clear();
  hide([]);
  remember();
  toggle.focus();
});
