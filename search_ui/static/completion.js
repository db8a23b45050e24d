// The search box as a combobox with a list of suggestions (WAI-ARIA Authoring Practices).
"use strict";

for (const form of document.querySelectorAll("form[data-complete]")) {
  const input = form.elements.q;
  const list = form.querySelector("[role=listbox]");
  let suggestions = [];
  let active = -1;
  let timer;

  input.setAttribute("role", "combobox");
  input.setAttribute("aria-autocomplete", "list");
  input.setAttribute("aria-controls", list.id);

  const urlWith = (base, name, value) => {
    const url = new URL(base, location.href);
    url.searchParams.set(name, value);
    return url;
  };

  const activate = (place) => {
    active = place;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === place));
    if (place < 0) input.removeAttribute("aria-activedescendant");
    else input.setAttribute("aria-activedescendant", list.children[place].id);
  };

  const show = (found) => {
    suggestions = found;
    list.replaceChildren(...found.map(option));
    list.hidden = !found.length;
    input.setAttribute("aria-expanded", !list.hidden);
    activate(-1);
  };

  const take = ({ id, kind, text }) => {
    show([]);
    if (id) return location.assign(urlWith(form.dataset.entity, "id", id));
    input.value = text;
    if (kind !== "property") form.requestSubmit();
  };

  const option = (suggestion, place) => {
    const [item, label, detail] = ["li", "span", "span"].map((name) => document.createElement(name));
    item.id = `suggestion-${place}`;
    item.setAttribute("role", "option");
    label.textContent = suggestion.label;
    detail.textContent = suggestion.detail;
    detail.className = "count";
    item.append(label, detail);
    item.addEventListener("click", () => take(suggestion));
    return item;
  };

  const suggest = async () => {
    const typed = input.value;
    const found = await fetch(urlWith(form.dataset.complete, "q", typed))
      .then((response) => response.json())
      .catch(() => ({}));
    if (input.value === typed && document.activeElement === input) show(found.suggestions ?? []);
  };

  input.addEventListener("input", () => {
    clearTimeout(timer);
    activate(-1);
    timer = setTimeout(suggest, 90);
  });
  input.addEventListener("blur", () => show([]));
  list.addEventListener("mousedown", (event) => event.preventDefault());
  input.addEventListener("keydown", (event) => {
    if (list.hidden || event.isComposing) return;
    const places = suggestions.length + 1;
    if (event.key === "ArrowDown") activate(((active + 2) % places) - 1);
    else if (event.key === "ArrowUp") activate(((active + places) % places) - 1);
    else if (event.key === "Escape") show([]);
    else if (event.key === "Enter" && active >= 0) take(suggestions[active]);
    else return;
    event.preventDefault();
  });
  show([]);
}
