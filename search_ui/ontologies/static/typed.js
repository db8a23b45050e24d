// A form marked data-remember keeps what was typed or ticked, and not yet sent, while its visitor looks at other pages.
"use strict";

function keyOf(field) {
  return field.type === "checkbox" ? `${field.name} ${field.value}` : field.name;
}

for (const form of document.querySelectorAll("form[data-remember]")) {
  const name = `workbench ${form.dataset.remember}`;
  const typed = JSON.parse(sessionStorage.getItem(name) ?? "{}");
  for (const field of form.elements) {
    if (!Object.hasOwn(typed, keyOf(field))) continue;
    field[field.type === "checkbox" ? "checked" : "value"] = typed[keyOf(field)];
  }
  form.addEventListener("input", ({ target }) => {
    typed[keyOf(target)] = target.type === "checkbox" ? target.checked : target.value;
    sessionStorage.setItem(name, JSON.stringify(typed));
  });
  // The page that answers has the fields as they were sent, unless the button is marked data-unsaved.
  form.addEventListener("submit", ({ submitter }) => {
    if (!submitter?.hasAttribute("data-unsaved")) sessionStorage.removeItem(name);
  });
}
