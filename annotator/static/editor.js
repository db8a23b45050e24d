// The editor's page: it joins the toolbar, the tabs and the sandboxed page to the draft on the server.

import { chooseProperty, fillForm, newInstance } from "./claim-forms.js";
import { claimsView } from "./claims-view.js";
import { announce, button, byId, counted, make, redraw } from "./dom.js";
import { highlight, reload, watch } from "./frame.js";
import { views } from "./other-views.js";
import { ask, connect } from "./server.js";
import { closePopup } from "./widgets.js";

const tabs = [...byId("tabs").children];
let view = "claims";
let chosen = null;
let drawings = 0;

const draft = connect("", (answer) => {
  chosen = answer.instance ?? current()?.term;
  drawToolbar();
  drawView();
  drawHighlights();
});

/** The instance being worked on. A part is shown inside the instance that holds it. */
function current() {
  const { instances } = draft.state;
  const named = (term) => instances.find((each) => each.term === term);
  let found = named(chosen) ?? instances.find((each) => each.is_topic && !each.part_of) ?? instances.find((each) => each.is_topic);
  while (found && named(found.part_of)) found = named(found.part_of);
  return found;
}

function drawToolbar() {
  const { state } = draft;
  byId("undo").disabled = !state.can_undo;
  byId("redo").disabled = !state.can_redo;
  byId("syntax").value = state.syntax;
  byId("saved").textContent = state.saved ? "" : state.changes ? `${counted(state.changes, "change")} to save` : "Not saved";
}

async function drawView() {
  const mine = ++drawings;
  const panel = byId("view");
  const warning = draft.state.changed_on_disk && make("p.notice.warning", {},
    `${draft.state.file} has changed on disk, so it cannot be saved as it is. `,
    button("small", "Read it again and keep my claims", () => perform("reload")));
  if (view === "claims") {
    redraw(panel, warning, claimsView(draft, current(), (term) => {
      chosen = term;
      drawView();
      panel.querySelector(".instance.current > h2")?.scrollIntoView({ block: "nearest" });
    }));
    return;
  }
  redraw(panel, make("p.muted", {}, "Working…"));
  const content = await ask(`/views/${view}`).then(
    (data) => mine === drawings && views[view](data, draft.state),
    (error) => make("p.notice.error", {}, error.message),
  );
  if (mine === drawings) redraw(panel, warning, content);
}

function drawHighlights() {
  const terms = draft.state.instances.flatMap((each) => each.claims).filter((claim) => claim.editable).flatMap((claim) => claim.arguments);
  highlight(draft.state.highlights, terms.map((each) => each.term.slice(1, -1)));
}

function showTab(tab) {
  for (const each of tabs) {
    each.setAttribute("aria-selected", each === tab);
    each.tabIndex = each === tab ? 0 : -1;
  }
  byId("view").setAttribute("aria-labelledby", tab.id);
  view = tab.dataset.view;
  closePopup();
  drawView();
}

async function perform(action) {
  closePopup();
  const answer = await draft.act(action);
  if (action === "reload" && !answer.error) reload();
}

function onPick(selection) {
  byId("more").open = false;
  const instance = current()?.can_add ? current() : draft.state.instances.find((each) => each.is_topic);
  if (!selection.text && !selection.link) closePopup();
  else if (fillForm(selection)) return;
  else if (instance) chooseProperty(draft, instance, selection);
  else newInstance(draft, selection);
}

function onKey(event) {
  if (!(event.ctrlKey || event.metaKey)) return;
  const key = event.key.toLowerCase();
  const isTyping = event.target.matches("input, textarea");
  const action = key === "s" ? byId("save").dataset.action : key === "z" && !isTyping && (event.shiftKey ? "redo" : "undo");
  if (!action) return;
  event.preventDefault();
  perform(action);
}

function listen() {
  watch(onPick, drawHighlights);
  // Left by the wrapper's page, which comes here once it has added its claims.
  announce(sessionStorage.getItem("message") ?? "");
  sessionStorage.removeItem("message");
  byId("save").disabled = false;
  document.addEventListener("keydown", onKey);
  document.addEventListener("click", (event) => {
    const action = event.target.closest("[data-action]")?.dataset.action;
    if (action) perform(action);
    if (!event.target.closest("#more summary")) byId("more").open = false;
  });
  for (const action of ["undo", "redo"]) byId(action).addEventListener("click", () => perform(action));
  byId("syntax").addEventListener("change", (event) => draft.act("set-syntax", { syntax: event.target.value }));
  tabs.forEach((tab, place) => {
    tab.addEventListener("click", () => showTab(tab));
    tab.addEventListener("keydown", (event) => {
      const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
      if (!step) return;
      const next = tabs.at((place + step) % tabs.length);
      next.focus();
      showTab(next);
    });
  });
}

draft.load().then(listen, (error) => announce(error.message, true));
