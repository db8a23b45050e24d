// The first tab: instances with their claims, suggestions, and ontologies (dissertation figure 5.2).

import { accept, changeKey, chooseClass, chooseProperty, editClaim, instanceForm, newInstance } from "./claim-forms.js";
import { boxOf, button, counted, fill, make, shorten } from "./dom.js";
import { selection } from "./frame.js";
import { richResults } from "./rich-results.js";
import { choices } from "./server.js";

const SYNTAXES = {
  shoe: "SHOE", jsonld: "JSON-LD", microdata: "Microdata", rdfa: "RDFa", opengraph: "OpenGraph", dublincore: "Dublin Core",
};
const opened = new Set();

/** A details element that stays open when the view is drawn again. */
function folded(name, summary, ...content) {
  const ontoggle = (event) => (event.target.open ? opened.add(name) : opened.delete(name));
  return make("details", { open: opened.has(name), ontoggle }, make("summary.small", { "data-focus": name }, summary), content);
}

export function claimsView(draft, current, choose) {
  const { state } = draft;
  const isStarted = state.instances.some((each) => each.is_topic);
  const listed = new Set(state.instances.map((each) => each.term));
  const isWorking = current?.can_add;
  return [
    !isStarted && make("section.card.stack", {},
      make("h2", {}, "What is this page about?"),
      instanceForm(draft, { name: state.names[0] })),
    !isStarted && make("p.small.muted", {}, "Then select text on the page to add details, and save. The page will look the same."),
    isStarted && state.changes < 3 && make("p.hint", {}, make("b", {}, "Select text on the page, or click a link,"), " then say what it is."),
    !isStarted && state.instances.length > 0 && make("h2.eyebrow", {}, "Already in the page"),
    state.instances.filter((each) => !listed.has(each.part_of)).map((instance) => [
      instanceCard(draft, instance, instance === current, choose),
      isWorking && instance === current && suggestions(draft, current),
    ]),
    state.more_instances > 0 && make("p.small.muted", {}, `${counted(state.more_instances, "more instance")} can be seen under English.`),
    isStarted && make("div", {}, button("small", "Describe something else", (event) =>
      newInstance(draft, selection() ?? undefined, boxOf(event)), { "data-focus": "new" })),
    ontologies(draft),
    state.problems.length > 0 && folded("problems", `${counted(state.problems.length, "problem")} in the page's markup`,
      make("ul.small", {}, state.problems.map((each) => make("li", {}, each.line && `Line ${each.line}: `, each.message)))),
  ];
}

function instanceCard(draft, instance, isCurrent, choose) {
  const heading = make("h2", {}, button("", [
    shorten(instance.label, 80),
    instance.types.slice(0, 3).map((type) => make("span.badge.success", {}, type)),
    make("span.count", {}, counted(instance.claims.length + instance.more_claims, "claim")),
  ], () => choose(instance.term), { "aria-expanded": String(isCurrent), "data-focus": instance.term }));
  if (!isCurrent) return make("section.card.instance", {}, heading);
  const add = (event) => chooseProperty(draft, instance, selection() ?? undefined, boxOf(event));
  return make("section.card.instance.current", {}, heading, make("div", {},
    richResults(draft, instance),
    claimList(draft, instance, instance.claims),
    make("div.row", {},
      instance.can_add && button("small", "Add a claim", add, { "data-focus": "add" }),
      instance.can_add && button("quiet", "Add a kind", (event) => chooseClass(draft, instance, "", boxOf(event))),
      instance.editable && instance.key && button("quiet", "Change its key", (event) => changeKey(draft, instance, boxOf(event)), { title: instance.key }),
      instance.editable && button("quiet", "Delete it", () => draft.act("remove-instance", { subject: instance.term })),
      !instance.can_add && make("span.small.muted", {}, "This is woven into the page's code, so only a text editor can change it."))));
}

const claimList = (draft, instance, claims, syntax) => [
  make("ul.plain.claims", {}, claims.map((claim) => claimRow(draft, instance, claim, syntax))),
  instance.more_claims > 0 && make("p.small.muted", {}, `${instance.more_claims} more can be seen under English.`),
];

/** A thing that is nested in another: its name and kind for the row that holds it, and below that its other claims. */
function nested(draft, part, syntax) {
  const kind = part.claims.find((claim) => claim.arguments.length === 1);
  const name = part.is_named && part.claims.find((claim) => claim.arguments[1]?.label === part.label);
  const title = shorten(name ? part.label : `the ${kind?.label ?? "value"}`, 40);
  const add = (event) => chooseProperty(draft, part, selection() ?? undefined, boxOf(event));
  const change = (event) => chooseClass(draft, part, kind.id, boxOf(event));
  return {
    name,
    kind: kind && (kind.editable
      ? button("badge.success", kind.label, change, { title: "Change its kind", "aria-label": `${kind.label}: change the kind of ${title}` })
      : make("span.badge.success", {}, kind.label)),
    add: part.can_add && button("quiet", "Add", add, { "aria-label": `Add to ${title}`, "data-focus": part.term }),
    rest: make("div.part", {},
      part.key && !part.key.startsWith("#") && make("p.small.muted", {}, part.key),
      claimList(draft, part, part.claims.filter((claim) => claim !== kind && claim !== name), syntax)),
  };
}

/** `outerSyntax` is that of the claim that this one is nested in, and goes without saying. */
function claimRow(draft, instance, claim, outerSyntax) {
  const others = claim.arguments.filter((_, position) => position !== claim.position);
  const isClass = claim.arguments.length === 1;
  const property = isClass ? "is a" : claim.position > 0 && others.length === 1 ? `${claim.label} ←` : claim.label;
  const value = isClass ? claim.label : others.map((each) => each.label).join(", ");
  const named = (verb) => ({ "aria-label": `${verb} ${property} ${shorten(value, 40)}` });
  const part = draft.state.instances.find((each) => each.part_of === instance.term && each.term === others[0]?.term);
  const inner = part && nested(draft, part, claim.syntax);
  const canEdit = inner ? inner.name?.editable : others.every((each) => each.text);
  const edit = (event) => editClaim(draft, part ?? instance, inner?.name ?? claim, boxOf(event));
  const isListed = claim.out_of > 1 && !isClass;
  const move = (arrow, direction, to) => button("quiet", arrow, () => draft.act("move-claim", { claim: claim.id, to }), {
    "aria-label": `Move ${property} ${claim.place + 1} ${direction}`,
    "data-focus": `${claim.id} ${direction}`,
    disabled: to < 0 || to >= claim.out_of,
  });
  return make("li", {},
    make("span.property", {}, property, isListed && make("span.place", {}, ` ${claim.place + 1}`)),
    make("span.value", { title: others.map((each) => each.text).join(", ") },
      (!inner || inner.name) && shorten(value, 160), " ", inner?.kind, " ",
      claim.syntax !== outerSyntax && make(claim.syntax ? "span.badge" : "span.badge.warning", {}, SYNTAXES[claim.syntax] ?? (claim.syntax || "new")),
      (claim.changed || inner?.name?.changed) && [" ", make("span.badge.warning", {}, "changed")],
      claim.where && make("small", {}, `in ${claim.where}`)),
    claim.editable && make("span.actions", {},
      isListed && [move("↑", "up", claim.place - 1), move("↓", "down", claim.place + 1)],
      inner?.add,
      canEdit && button("quiet", "Edit", edit, named("Edit")),
      button("quiet", "Delete", () => draft.act("remove-claim", { claim: claim.id }), named("Delete"))),
    inner?.rest);
}

function suggestions(draft, instance) {
  const section = make("section", { hidden: true, id: "suggestions" });
  const row = (item) => {
    const take = (event) => (item.choice ? accept(draft, instance, item.choice) : chooseProperty(draft, instance, item, boxOf(event)));
    const verb = item.choice ? `Add as ${item.choice.label}` : "Add as…";
    return make("li", {},
      make("span.value", {}, shorten(item.text, 110), make("small", {}, item.reason)),
      button("small", verb, take, { "aria-label": `${verb} ${shorten(item.text, 40)}` }),
      button("quiet", "Dismiss", () => draft.act("dismiss", { suggestion: item.id }), { "aria-label": `Dismiss ${shorten(item.text, 40)}` }));
  };
  choices("suggestions", { subject: instance.term }).then((items) => {
    section.hidden = !items.length;
    const list = (part) => make("ul.plain.suggestions", {}, part.map(row));
    fill(section, make("h2.eyebrow", {}, "Suggestions from the page"), list(items.slice(0, 5)),
      items.length > 5 && folded("suggestions", `${items.length - 5} more`, list(items.slice(5))));
  });
  return section;
}

function ontologies(draft) {
  const { ontologies: used, available } = draft.state;
  const others = available.filter((item) => !used.some((each) => each.iri === item.iri));
  const address = make("input.grow", { type: "url", required: true, placeholder: "https://…", "aria-label": "The URL of an ontology" });
  const load = (event, details) => {
    event.preventDefault();
    const pressed = event.submitter ?? event.currentTarget;
    pressed.disabled = true;
    draft.act("fetch-ontology", details).then(() => (pressed.disabled = false));
  };
  const names = used.map((item) => item.name).join(", ");
  return folded("ontologies", names ? `Ontologies: ${shorten(names, 60)}` : "Use another ontology", make("div.ontologies.small", {},
    used.map((item) => make("div.row", {},
      make("b.outside", {}, item.name),
      item.status && make("span.badge", {}, item.status),
      item.can_fetch && button("quiet", "Fetch it", (event) => load(event, { ontology: item.iri })),
      item.chosen && button("quiet", "Stop offering it", () => draft.act("drop-ontology", { ontology: item.iri })))),
    others.length > 0 && make("label.row", {}, "From the store",
      make("select.grow", { onchange: (event) => draft.act("use-ontology", { ontology: event.target.value }) },
        make("option", { value: "" }, "Choose…"), others.map((item) => make("option", { value: item.iri }, item.name)))),
    make("form.row", { onsubmit: (event) => load(event, { url: address.value }) }, "At a URL", address, make("button.small", {}, "Fetch"))));
}
