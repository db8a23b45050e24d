// The views that only show: English, logic, source, and what follows.

import { counted, make } from "./dom.js";

const nothing = (text) => make("p.empty", {}, text);

const sentences = (kind) => ({ groups }) =>
  groups.length
    ? groups.map((group) => make("section", {},
      make("h2.eyebrow", {}, group.label),
      make(`ul.plain.sentences.${kind}`, {}, group.lines.map((line) =>
        make("li", {}, line.text, line.new && [" ", make("span.badge.warning", {}, "new")])))))
    : nothing("This page makes no claims yet.");

function source({ hunks, source: text, encoding }) {
  const kinds = { "+": "span.added", "-": "span.removed", " ": "span" };
  const whole = make("pre.tall", { tabindex: 0 });
  return [
    hunks.length ? make("p.small.muted", {}, `Saving changes these lines and no other byte. The encoding stays ${encoding}.`)
      : nothing("Saving would change nothing."),
    hunks.map((hunk) => make("section", {},
      make("h2.eyebrow", {}, `From line ${hunk.line}`),
      make("pre.diff", {}, hunk.lines.map(([sign, line]) => make(kinds[sign], {}, `${sign} ${line}`))))),
    make("details", { ontoggle: () => (whole.textContent = text) }, make("summary.small", {}, "The whole source"), whole),
  ];
}

function inferred({ facts, more, contradictions }, state) {
  return [
    contradictions.map((text) => make("p.notice.error", {}, `These cannot all hold. ${text}`)),
    facts.length
      ? [
        make("p.small.muted", {}, "Your new claims would let the reasoner conclude this, so searches would find it too."),
        make("ul.plain.sentences", {}, facts.map((fact) => make("li", {}, `${fact.english}.`, make("small", {}, fact.why)))),
      ]
      : nothing(state.changes ? "Nothing more follows from the new claims." : "Add a claim to see what would follow from it."),
    more > 0 && make("p.small.muted", {}, `And ${counted(more, "more fact")}.`),
    facts.length > 0 && state.ontologies.some((item) => item.status && item.name === "schema.org") &&
      make("p.small.muted", {}, "The store draws these conclusions once it has schema.org. Fetch it under Claims, Ontologies."),
  ];
}

export const views = { english: sentences("english"), logic: sentences("logic"), source, inferred };
