// Pages work without scripts. A form marked data-submit-on-change saves its visitor a click.
"use strict";

// Keys step through a closed list one change at a time, so then the form waits for Enter, or to be left.
let stepping = false;
let changed = null;

function submitChanged() {
  changed?.requestSubmit();
  changed = null;
}

document.addEventListener("change", ({ target }) => {
  if (!target.form?.hasAttribute("data-submit-on-change")) return;
  changed = target.form;
  if (!stepping) submitChanged();
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter") submitChanged();
  stepping = event.target.matches("select") && event.key !== "Enter";
});
document.addEventListener("keyup", () => (stepping = false));
document.addEventListener("pointerdown", () => (stepping = false));
document.addEventListener("focusout", submitChanged);
