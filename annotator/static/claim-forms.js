// Making and changing claims and instances (dissertation figure 5.3).

import { button, byId, make, shorten } from "./dom.js";
import { choices, latest } from "./server.js";
import { choiceButton, classFinder, completing, dismiss, finder, moveWithArrows, openPopup } from "./widgets.js";

const NOTHING = { text: "", link: "" };

async function submit(draft, action, details, verdict) {
  const answer = await draft.act(action, details);
  if (answer.is_repeat) {
    openPopup("Say it twice?", [
      make("p.small", {}, answer.message),
      make("div", {}, button("small", "Add it again", () => submit(draft, action, { ...details, again: true }))),
    ]);
  } else if (!answer.error) dismiss();
  else if (verdict) {
    verdict.textContent = answer.error;
    verdict.classList.add("error");
  }
}

/** The question that makes an instance: a name, a class, and if wanted a key. */
export function instanceForm(draft, { name = "", key = "" }) {
  const { state } = draft;
  const nameField = make("input", { value: name, autocomplete: "off", "data-focus": "name" });
  const keyField = make("input", { value: key, autocomplete: "off", placeholder: "made for you", inputmode: "url" });
  const keyBox = make("details.small", { open: Boolean(key) }, make("summary.muted", {}, "It has a web address of its own"));
  const take = (thing) => {
    [nameField.value, keyField.value, keyBox.open] = [thing.label, thing.key, true];
  };
  const namesakes = completing(nameField, {}, take);
  if (name && !key) namesakes.refresh(0);
  keyBox.append(make("label.field", {}, "Key", keyField), completing(keyField, {}, take));
  const verdict = make("small.verdict", { hidden: true });
  const choose = (item) => {
    verdict.hidden = false;
    return submit(draft, "add-instance", { term: item.term, name: nameField.value, key: keyField.value }, verdict);
  };
  const chosen = state.ontologies.find((item) => item.chosen && item.name !== "schema.org")?.iri;
  const title = state.names.at(-1);
  return make("div.stack", {},
    make("div.row.bottom", {},
      make("label.field.grow", {}, "Its name", nameField),
      title && title !== name && button("quiet", "Use the title", () => (nameField.value = title), { title })),
    namesakes,
    !chosen && make("div.field", { role: "group", "aria-label": "Its kind" }, "Choose its kind",
      make("div.kinds", {}, state.first_classes.map((item) => button("", item.label, () => choose(item), { title: item.description })))),
    classFinder({
      label: chosen ? "Search for its kind" : "Or search for another kind",
      ontologies: state.available, chosen, quiet: true, onChoose: choose,
    }),
    keyBox, verdict);
}

export function newInstance(draft, selection = NOTHING, box = selection.box) {
  openPopup("What else is on this page?", instanceForm(draft, { name: selection.text, key: selection.link }), box);
}

export function changeKey(draft, instance, box) {
  const field = make("input", { value: instance.key, autocomplete: "off" });
  const verdict = make("small.verdict", {}, "The web address by which all pages refer to it.");
  const onsubmit = (event) => {
    event.preventDefault();
    submit(draft, "change-key", { subject: instance.term, key: field.value }, verdict);
  };
  openPopup(`The key of ${shorten(instance.label, 40)}`, make("form.stack", { onsubmit },
    make("label.field", {}, "Key", field), verdict, completing(field, {}, (thing) => (field.value = thing.key)),
    make("div", {}, make("button.primary", {}, "Change the key"))), box);
}

export function chooseClass(draft, instance, replaces, box) {
  const onChoose = (item) => submit(draft, "add-claim", { term: item.term, arguments: [{ term: instance.term }], replaces });
  const list = classFinder({ label: "Search for a kind", ontologies: draft.state.available, onChoose });
  openPopup(`${shorten(instance.label, 40)} is a…`, list, box);
}

function signature(choice) {
  if (choice.arguments.length > 2) return `(${choice.arguments.map((each) => each.label || each.expects).join(", ")})`;
  if (choice.position) return `(the other way: ${choice.arguments[0].expects} → this)`;
  return choice.note ? shorten(choice.note, 46) : "value" in choice ? "" : choice.arguments[1].expects;
}

/** List the properties that fit an instance. With a selection that suits the chosen one, that is the claim. */
export function chooseProperty(draft, instance, selection = NOTHING, box = selection.box, replaces = "") {
  const { text, link, picture = false } = selection;
  const subjects = draft.state.instances.filter((each) => each.can_add);
  const subject = make("select", { "aria-label": "The instance that the claim is about" },
    subjects.map((each) => make("option", { selected: each.term === instance.term }, shorten(each.label, 40))));
  const everything = make("input", { type: "checkbox" });
  const about = () => subjects[subject.selectedIndex];
  const list = finder({
    label: "Search for a property",
    nothing: "No property that fits has that name. Try showing them all.",
    search: (query) => choices("properties", { subject: about().term, query, text, link, picture, everything: everything.checked }),
    draw: (choice) => choiceButton(choice.label, signature(choice), choice.problem || choice.description,
      draft.state.ontologies.length > 1 && choice.ontology, () => accept(draft, about(), choice, replaces)),
  });
  for (const control of [subject, everything]) control.addEventListener("change", () => list.refresh(0));
  const picked = text || link;
  const question = make("div.row.small", {}, picked ? "What is it to" : "About", subjects.length > 1 ? subject : make("b", {}, instance.label));
  openPopup(picked ? `“${shorten(picked, 70)}”` : "Add a claim", [
    question, list,
    make("div.row.spread.small", {},
      make("label", {}, everything, " Show all properties"),
      picked && !replaces && button("quiet", "Describe it as a thing of its own", () => newInstance(draft, selection))),
  ], box);
}

export function accept(draft, instance, choice, replaces = "", box = undefined) {
  const values = choice.arguments.map((_, position) =>
    position === choice.position ? { term: instance.term, label: instance.label } : position === choice.target ? { text: choice.value ?? "", name: choice.name ?? "" } : { text: "" });
  const isWhole = choice.value && !choice.problem && values.length === 2;
  if (isWhole) return submit(draft, "add-claim", { term: choice.term, arguments: values, replaces });
  return claimForm(draft, instance, choice, values, replaces, box);
}

export async function editClaim(draft, instance, claim, box) {
  if (claim.arguments.length === 1) return chooseClass(draft, instance, claim.id, box);
  const [choice] = await choices("property", { term: claim.term, position: Math.max(claim.position, 0) });
  const values = claim.arguments.map((each, position) =>
    position === claim.position || !each.text ? each : { text: each.text, unchanged: each });
  return choice && claimForm(draft, instance, choice, values, claim.id, box);
}

/** Put a selection in the first empty field of the open form. Returns whether there was one. */
export function fillForm({ text, link }) {
  const field = [...byId("popup").querySelectorAll("textarea")].find((each) => !each.value);
  if (!field) return false;
  field.value = ("takesLinks" in field.dataset && link) || text;
  Object.assign(field.dataset, { link, name: text });
  field.dispatchEvent(new Event("input"));
  field.focus();
  return true;
}

function argumentField(choice, position, value, subject, replaces) {
  const { label, expects, completes, members, is_closed: isClosed } = choice.arguments[position];
  const title = label || (choice.arguments.length > 2 ? `Argument ${position + 1}` : "Value");
  if (value.term) return { element: make("p.small", {}, `${label || "About"}: `, make("b", {}, value.label)), read: () => ({ term: value.term }) };
  const verdict = make("small.verdict", { id: `verdict-${position}`, "aria-live": "polite" });
  const field = make("textarea", { rows: 1, "aria-describedby": verdict.id, "data-takes-links": completes }, value.text);
  Object.assign(field.dataset, { link: value.text, name: value.name ?? "" });
  const linkText = () => (field.value === field.dataset.link ? field.dataset.name : "");
  const details = { term: choice.term, position, subject, replaces };
  const check = latest(
    () => (field.value.trim() ? choices("check", { ...details, query: field.value, name: linkText() }) : []),
    ([found]) => {
      verdict.textContent = found?.problem || (found?.note ? `Taken ${found.note.replace(/^the /, "as the ")}.` : "");
      verdict.classList.toggle("error", Boolean(found?.problem));
      field.setAttribute("aria-invalid", Boolean(found?.problem));
    },
  );
  field.addEventListener("input", () => check());
  field.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    field.form.requestSubmit();
  });
  check(0);
  const take = (text) => {
    field.value = text;
    field.focus();
    check(0);
  };
  const known = [
    completes && !isClosed && completing(field, details, (thing) => take(thing.key)),
    make("ul.plain.choices", {}, members.map((member) => choiceButton(member, "", "", "", () => take(member)))),
  ];
  const caption = make("span", {}, title, make("span.count", {}, ` ${expects}`));
  return {
    element: make("div", { onkeydown: moveWithArrows }, make("label.field", {}, caption, field), verdict, known),
    read: () => (field.value === value.unchanged?.text ? { term: value.unchanged.term } : { text: field.value, name: linkText() }),
    field,
  };
}

function claimForm(draft, instance, choice, values, replaces, box) {
  const parts = values.map((value, position) => argumentField(choice, position, value, instance.term, replaces));
  const fields = parts.map((part) => part.field).filter(Boolean);
  (fields.find((field) => !field.value) ?? fields[0])?.setAttribute("data-first", "");
  const verdict = make("small.verdict", { role: "alert" });
  const onsubmit = (event) => {
    event.preventDefault();
    const empty = fields.find((field) => !field.value.trim());
    if (empty) return empty.focus();
    return submit(draft, "add-claim", { term: choice.term, arguments: parts.map((part) => part.read()), replaces }, verdict);
  };
  const another = () => chooseProperty(draft, instance, { text: fields[0]?.value ?? "", link: "" }, undefined, replaces);
  openPopup(choice.label, make("form.stack", { onsubmit },
    choice.description && make("p.small.muted", {}, choice.description),
    parts.map((part) => part.element),
    fields.some((field) => !field.value) && make("p.small.muted", {}, "Type it, or select it on the page."),
    make("div.row", {}, make("button.primary", {}, replaces ? "Change the claim" : "Add the claim"), button("quiet", "Another property", another)),
    verdict), box);
}
