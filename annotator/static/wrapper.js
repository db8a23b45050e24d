// Running SHOE (dissertation figure 5.4): two clicks propose a wrapper, and its records show as it changes.

import { announce, button, byId, counted, make, redraw } from "./dom.js";
import { clearSelection, outline, watch } from "./frame.js";
import { ask, connect, home, latest } from "./server.js";
import { choiceButton, classFinder, closePopup, moveWithArrows, openPopup } from "./widgets.js";

const EXAMPLE = `match = "*"

[record]
start = "<li"
end = "</li>"

[[fields]]
name = "key"
start = 'href="'
end = '"'
type = "url"

[[fields]]
name = "name"
start = ">"
end = "</a>"
`;

const editor = byId("text");
const earlier = [];
let example = null;
let isBusy = false;

const draft = connect("/wrapper", draw);

async function change(action, details) {
  const before = draft.state.text;
  const answer = await draft.act(action, details);
  if (draft.state.text !== before) earlier.push(before);
  byId("undo").disabled = !earlier.length;
  return answer;
}

/** For an action that names a row or a field by its place, which the action before it may be changing. */
async function changeAt(action, details) {
  if (isBusy) return;
  isBusy = true;
  await change(action, details);
  isBusy = false;
}

function draw() {
  const { state } = draft;
  if (document.activeElement !== editor) editor.value = state.text;
  byId("restart").disabled = !state.text && example === null;
  byId("download").disabled = !state.fields.length;
  byId("example").hidden = Boolean(state.text);
  drawOutlines();
  redraw(byId("view"), state.text.trim() ? results(state) : invitation());
}

function drawOutlines() {
  if (example === null) outline({ record: draft.state.records, "left-out": draft.state.left_out });
  else outline({ example: [example] });
}

const invitation = () => make("section.card.stack", {},
  make("h2", {}, "Turn a list or a table into claims"),
  make("p.hint", {}, example === null
    ? [make("b", {}, "Click one record on the page,"), " such as the first name in a list."]
    : [make("b", {}, "Now click the same part of another record.")]),
  make("p.small.muted", {}, "Shoetree finds the other records and their fields, and writes a wrapper: a small file that can be run again whenever the page changes."));

function results(state) {
  return [
    state.problem && make("p.notice.error", { role: "alert" }, state.problem),
    state.rows.length > 0 && [
      make("div.row.spread", {},
        make("h2", {}, counted(state.count, "record"), " ",
          state.left_out.length > 0 && make("span.count", {}, `${counted(state.left_out.length, "other row")} left out`)),
        make("div.row", {}, state.class && (/^[aeio]/i.test(state.class.label) ? "Each is an" : "Each is a"),
          button(state.class ? "" : "primary", state.class?.label ?? "Say what each record is", chooseClass, { "data-focus": "class" }))),
      table(state),
      keyChooser(state),
      state.records.length > 0 && make("p.small.muted", {}, "Click in the page to add a field, use a heading, or leave a row out. Select text to make just that a field."),
    ],
    state.warnings.map((text) => make("p.notice.warning.small", {}, text)),
    state.outdated > 0 && make("p.notice.warning.small", {},
      `The page still has ${counted(state.outdated, "claim")} that this wrapper no longer gives. Update them, and then save.`),
    state.claims > 0 && [
      make("div.row.spread", {},
        make("h2", {}, `${counted(state.claims, "claim")} in ${state.syntax === "shoe" ? "SHOE" : "JSON-LD"}`),
        make("div.row", {},
          button("small", state.is_adopted ? "Update them in the page" : "Add them to the page", adopt),
          make("button.small", { "data-download": "wrapper/download?markup" }, "Download them"))),
      make("pre.tall", { id: "markup", tabindex: 0 }, state.markup),
      make("p.small.muted", {}, "To apply it in every crawl, download the wrapper and run ",
        make("code", {}, `shoetree crawl --wrapper ${state.name}.toml URL`)),
    ],
  ];
}

// Of a long URL, the end tells more than the start.
const cell = (text) => make(/^\w+:\/\//.test(text) ? "td.url" : "td", { title: text }, make("bdi", {}, text));

function table(state) {
  const heading = (field, index) => make("th", { scope: "col" },
    field.name,
    !field.is_key && button("quiet", "Remove", () => changeAt("remove-field", { field: index }), { "aria-label": `Remove the field ${field.name}` }),
    field.options.length > 0 && make("select", {
      "aria-label": `What the field ${field.name} means`,
      "data-focus": `field-${index}`,
      onchange: (event) => {
        const { term = "", position = 0 } = field.options[event.target.selectedIndex - 1] ?? {};
        change("set-property", { field: index, term, position });
      },
    }, make("option", {}, "no claim"), field.options.map((option) =>
      make("option", { selected: option.chosen }, option.position ? `${option.label} ←` : option.label))));
  const leaveOut = (row) => make("th", { scope: "row" },
    button("quiet", "×", () => changeAt("leave-out", { row }), { "aria-label": `Leave out record ${row + 1}`, title: "Leave this record out" }));
  return make("div.scroll.records", { tabindex: 0, role: "region", "aria-label": "Records" }, make("table", {},
    make("thead", {}, make("tr", {}, make("td"), state.fields.map(heading))),
    make("tbody", {}, state.rows.map((row, place) => make("tr", {}, leaveOut(place), row.map(cell))))));
}

/** Records that agree in all the ticked fields are one thing. */
function keyChooser(state) {
  const box = ({ name, is_link: isLink }) => {
    const checked = state.key.includes(name);
    const fields = checked ? state.key.filter((each) => each !== name) : [...state.key, name];
    const onchange = async () => (await change("set-key", { fields })).error && draw();
    const label = name === "key" ? (isLink ? "its link" : "its text") : name;
    return make("label", {}, make("input", { type: "checkbox", checked, onchange, "data-focus": `key-${name}` }), ` ${label}`);
  };
  return make("div.row.small.key-fields", { role: "group", "aria-label": "The key" },
    make("span.muted", {}, "The key, which tells records apart:"), state.fields.filter((field) => field.is_located).map(box));
}

function chooseClass(event) {
  const onChoose = (item) => {
    closePopup();
    change("set-class", { term: item.term });
  };
  openPopup("Each record is a…", classFinder({ label: "Search for a kind", onChoose }), event.currentTarget.getBoundingClientRect());
}

async function adopt() {
  const answer = await draft.act("adopt");
  if (answer.error) return;
  sessionStorage.setItem("message", answer.message);
  location.assign(home);
}

/** Ask what a click in the page is for. */
async function offer(element, box) {
  try {
    const { choices } = await ask("/wrapper/choices", { element });
    const row = ({ label, detail, action, ...details }) => choiceButton(label, "", detail, "", () => {
      closePopup();
      change(action, details);
    });
    const list = make("ul.plain.choices", { onkeydown: moveWithArrows }, choices.map(row));
    list.querySelector(".choice").setAttribute("data-first", "");
    openPopup("What is this?", list, box);
  } catch (error) {
    announce(error.message, true);
  }
}

async function onPick({ element, text, selected, box }) {
  closePopup();
  const number = Number(element.closest("[data-n]").dataset.n);
  if (draft.state.text.trim()) {
    if (!selected) return offer(number, box);
    await change("add-field", { element: number, text });
    clearSelection();
  } else if (example === null || example === number) {
    example = number;
    draw();
  } else {
    const first = example;
    example = null;
    if ((await change("propose", { first, second: number })).error) draw();
  }
}

function listen() {
  watch(onPick, drawOutlines);
  const run = latest(() => change("set-text", { text: editor.value }), () => {}, 350);
  editor.addEventListener("input", () => run());
  byId("example").addEventListener("click", () => change("set-text", { text: EXAMPLE }));
  byId("restart").addEventListener("click", () => {
    example = null;
    change("set-text", { text: "" });
  });
  byId("undo").addEventListener("click", async () => {
    await draft.act("set-text", { text: earlier.pop() });
    byId("undo").disabled = !earlier.length;
  });
}

draft.load().then(listen, (error) => announce(error.message, true));
