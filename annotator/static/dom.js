// Building elements. Text from pages only ever becomes text nodes.

export const byId = (id) => document.getElementById(id);

/** `make("button.small", {onclick}, "Label")`. Children and attributes that are false or null are left out. */
export function make(description, attributes, ...children) {
  const [tag, ...classes] = description.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  fill(element, children);
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

export const button = (classes, label, onclick, attributes) =>
  make(`button.${classes}`, { type: "button", onclick, ...attributes }, label);

export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export function announce(message, isError = false) {
  byId("status").textContent = message;
  byId("status").classList.toggle("error", isError);
}

/** Draw an element again, keeping the focus on whatever has the same `data-focus`. */
export function redraw(element, ...children) {
  const hadFocus = element.contains(document.activeElement);
  const name = hadFocus && document.activeElement.dataset.focus;
  fill(element, children);
  if (!hadFocus) return;
  const again = name && element.querySelector(`[data-focus="${CSS.escape(name)}"]`);
  (again || element).focus({ preventScroll: true });
}

// A list is drawn again after a click, so the second of a double click would land on the next row's button.
document.addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest("#view button, #popup button")) return;
  event.preventDefault();
  event.stopPropagation();
}, true);

export const boxOf = (event) => event.currentTarget.getBoundingClientRect();
