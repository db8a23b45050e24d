// The popup, searchable lists, and fields that complete instances.

import { button, byId, fill, make } from "./dom.js";
import { clearSelection } from "./frame.js";
import { choices, latest } from "./server.js";

const popup = byId("popup");
let anchor = null;
let opener = null;

function place() {
  const { offsetWidth: width, offsetHeight: height } = popup;
  const box = anchor ?? { left: (innerWidth - width) / 2, top: 0, bottom: innerHeight / 6 };
  const fitsBelow = box.bottom + height + 16 < innerHeight;
  const top = fitsBelow || box.top < height + 16 ? box.bottom + 8 : box.top - height - 8;
  popup.style.left = `${Math.max(8, Math.min(box.left, innerWidth - width - 8))}px`;
  popup.style.top = `${Math.max(8, Math.min(top, innerHeight - height - 8))}px`;
}

new ResizeObserver(place).observe(popup);

/** Show the popup beside a box on the screen. Without one it stays where it is. */
export function openPopup(title, content, box) {
  if (!popup.open) opener = document.activeElement;
  if (box || !popup.open) anchor = box;
  const close = button("quiet", "Close", dismiss);
  fill(popup, make("div.stack", {}, make("div.row", {}, make("h2", { id: "popup-title" }, title), close), content));
  if (!popup.open) popup.show();
  place();
  (popup.querySelector("[data-first]") ?? popup.querySelector("input, textarea") ?? close).focus();
}

export function closePopup() {
  if (!popup.open) return;
  const hadFocus = popup.contains(document.activeElement);
  popup.close();
  popup.replaceChildren();
  if (hadFocus) (opener?.isConnected && opener.tagName === "BUTTON" ? opener : byId("view")).focus({ preventScroll: true });
}

/** Close the popup and drop the selection that it was about. */
export function dismiss() {
  closePopup();
  clearSelection();
}

document.addEventListener("keydown", (event) => event.key === "Escape" && dismiss());

export const choiceButton = (title, aside, detail, badge, onclick) =>
  make("li", {}, button("choice", [
    badge && make("span.badge", {}, badge),
    make("b", {}, title),
    aside && make("span.muted", {}, ` ${aside}`),
    detail && make("small", { title: detail }, detail),
  ], onclick));

export function moveWithArrows(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const stops = [...event.currentTarget.querySelectorAll("input[type=search], textarea, .choice")];
  const next = step && stops.includes(event.target) && stops[stops.indexOf(event.target) + step];
  if (!next) return;
  event.preventDefault();
  next.focus();
}

/** A search box above a list. Enter takes the first item. `refresh` on the result searches again. */
export function finder({ label, search, draw, nothing }) {
  const input = make("input", { type: "search", "aria-label": label, placeholder: label, "data-first": true, autocomplete: "off" });
  const list = make("ul.plain.choices");
  const refresh = latest(() => search(input.value), (items) => {
    const empty = items && !items.length && make("li.muted.small", {}, nothing);
    fill(list, items?.map(draw), empty);
    list.scrollTop = 0;
  });
  input.addEventListener("input", () => refresh());
  input.addEventListener("keydown", async (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    await refresh(0);
    list.querySelector(".choice")?.click();
  });
  refresh(0);
  return Object.assign(make("div.finder", { onkeydown: moveWithArrows }, input, list), { refresh });
}

/** A search among classes. With `quiet` it lists none until something is typed or an ontology is chosen. */
export function classFinder({ label, ontologies = [], chosen = "", quiet = false, onChoose }) {
  const select = make("select.grow", {}, make("option", { value: "" }, "every ontology"),
    ontologies.map((item) => make("option", { value: item.iri, selected: item.iri === chosen }, item.name)));
  const found = finder({
    label,
    nothing: "No kind matches. Try another word, or add an ontology.",
    search: (query) => (quiet && !query && !select.value ? null : choices("classes", { query, ontology: select.value })),
    draw: (item) => choiceButton(item.label, "", item.description, item.ontology, () => onChoose(item)),
  });
  select.addEventListener("change", () => found.refresh(0));
  if (ontologies.length > 1) found.prepend(make("label.row.small.muted", {}, "Kinds from", select));
  return found;
}

/** Offer known instances below a field as it is typed in. Before that, only those of exactly its name. */
export function completing(field, details, onChoose) {
  const list = make("ul.plain.choices");
  let isTyped = false;
  const draw = (thing) => choiceButton(thing.label, thing.types.join(", "), thing.key, "use this one", () => {
    list.replaceChildren();
    field.focus();
    onChoose(thing);
  });
  const isOffered = (thing) => thing.key !== field.value && (isTyped || (thing.label === field.value && thing.types.length));
  const refresh = latest(
    () => (field.value.trim() ? choices("things", { query: field.value, ...details }) : []),
    (things) => fill(list, things.filter(isOffered).map(draw)),
  );
  field.addEventListener("input", () => {
    isTyped = true;
    refresh();
  });
  return Object.assign(list, { refresh });
}
