// Pages work without scripts. A form marked data-submit-on-change saves its visitor a click.
"use strict";

document.addEventListener("change", (event) => {
  const form = event.target.form;
  if (form?.hasAttribute("data-submit-on-change")) form.requestSubmit();
});
