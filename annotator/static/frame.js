// The sandboxed page. Its own scripts never run; this one looks into it from outside.

import { byId } from "./dom.js";
import { hideOverlays, hidesAt } from "./hiding.js";
import { home } from "./server.js";

const frame = byId("page");
const tidy = (text) => text.replace(/\s+/g, " ").trim();
const elementOf = (node) => (node.nodeType === Node.ELEMENT_NODE ? node : node.parentElement);

function onScreen(box) {
  const outer = frame.getBoundingClientRect();
  return { left: box.left + outer.left, top: box.top + outer.top, bottom: box.bottom + outer.top };
}

/** The selected text, with its link if it is the whole of one; null if nothing is selected. */
export function selection() {
  const selected = frame.contentWindow.getSelection();
  const text = tidy(selected?.toString() ?? "");
  if (!text) return null;
  const range = selected.getRangeAt(0);
  const first = elementOf(range.startContainer);
  // A triple click ends at the start of the next block.
  const element = tidy(first.innerText ?? "").includes(text) ? first : elementOf(range.commonAncestorContainer);
  const anchor = element.closest("a[data-link]");
  const link = anchor && tidy(anchor.innerText) === text ? anchor.dataset.link : "";
  return { text, link, element, selected: true, box: onScreen(range.getBoundingClientRect()) };
}

function clicked(element) {
  const linked = element.closest("[data-link]");
  const text = linked ? tidy(linked.innerText || linked.alt || "") : "";
  return { text, link: linked?.dataset.link ?? "", picture: linked?.tagName === "IMG", element, box: onScreen((linked ?? element).getBoundingClientRect()) };
}

/** Calls `onPick` with each selection or click, and `onLoad` whenever the page has been drawn. */
export function watch(onPick, onLoad) {
  function attach() {
    const page = frame.contentDocument;
    if (!page || page.URL === "about:blank" || page.readyState === "loading" || page.isWatched) return;
    page.isWatched = true;
    page.addEventListener("submit", (event) => event.preventDefault(), true);
    page.addEventListener("auxclick", (event) => event.preventDefault(), true);
    page.addEventListener("click", (event) => {
      if (event.target.closest("a, button, input, label")) event.preventDefault();
      if (event.detail === 0) onPick(clicked(event.target));
    }, true);
    // A click inside the last selection clears it only after this event.
    page.addEventListener("mouseup", (event) => {
      if (event.button === 0 && !hidesAt(event.target)) setTimeout(() => onPick(selection() ?? clicked(event.target)));
    });
    hideOverlays(page);
    frame.dataset.ready = "";
    onLoad();
  }
  frame.addEventListener("load", attach);
  byId("resources").checked = false;
  byId("resources").addEventListener("change", reload);
  attach();
}

export function reload() {
  delete frame.dataset.ready;
  frame.contentWindow.location.replace(`${home}/page${byId("resources").checked ? "?resources" : ""}`);
}

export function clearSelection() {
  frame.contentWindow.getSelection()?.removeAllRanges();
}

/** All the text of the page as one string, with where each of its nodes starts. */
function textOf(page) {
  const [nodes, starts] = [[], []];
  let text = "";
  const walker = page.createTreeWalker(page.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const { currentNode: node } = walker;
    if (node.parentElement.checkVisibility?.() === false) continue;
    if (!node.previousSibling || node.previousSibling.nodeType === Node.ELEMENT_NODE) text += " ";
    nodes.push(node);
    starts.push(text.length);
    text += node.data;
  }
  return { nodes, starts, text };
}

/** Where some words first stand, whatever the tags and spaces between them; as whole words if they ever do. */
function find(words, text) {
  const pattern = words.match(/[\p{L}\p{N}]+|\S/gu)?.map((part) => part.replace(/[$()*+.?[\\\]^{|}]/, "\\$&")).join("\\s*");
  if (!pattern) return null;
  const whole = new RegExp(`(?<![\\p{L}\\p{N}]|\\d[.,:])${pattern}(?![\\p{L}\\p{N}]|[.,:]\\d)`, "u");
  return whole.exec(text) ?? (words.length > 3 ? new RegExp(pattern, "u").exec(text) : null);
}

/** Tint the first place where each text occurs, and the links to each address. */
export function highlight(texts, links) {
  const { contentWindow: view, contentDocument: page } = frame;
  if (!view.Highlight || !page?.body) return;
  const { nodes, starts, text } = textOf(page);
  const pointAt = (offset, reach) => {
    const place = starts.findLastIndex((start) => start <= offset - reach);
    return [nodes[place], offset - starts[place]];
  };
  const ranges = texts.map((words) => find(words, text)).filter(Boolean).map((found) => {
    const range = page.createRange();
    range.setStart(...pointAt(found.index, 0));
    range.setEnd(...pointAt(found.index + found[0].length, 1));
    return range;
  });
  for (const anchor of page.querySelectorAll("a[data-link]")) {
    if (!links.includes(anchor.dataset.link)) continue;
    ranges.push(page.createRange());
    ranges.at(-1).selectNodeContents(anchor);
  }
  view.CSS.highlights.set("claimed", new view.Highlight(...ranges));
}

/** Outline the elements with these numbers, given for each kind of outline, and no others. */
export function outline(numbers) {
  const kinds = new Map(Object.entries(numbers).flatMap(([kind, list]) => list.map((number) => [String(number), kind])));
  for (const element of frame.contentDocument?.querySelectorAll("[data-n]") ?? []) {
    if (kinds.has(element.dataset.n)) element.dataset.mark = kinds.get(element.dataset.n);
    else delete element.dataset.mark;
  }
}
