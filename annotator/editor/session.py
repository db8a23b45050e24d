"""A draft together with its page, the vocabulary and the store, for the length of one request."""

import re
from collections import defaultdict
from functools import cached_property
from urllib.parse import unquote, urlsplit

from annotator.editing.claims import Claim, is_nameless
from annotator.editing.page import MarkedPage
from annotator.editing.parsed_page import slug
from annotator.editor.drafts import Draft
from annotator.editor.known_instances import KnownThings, Thing
from annotator.editor.values import checked_text, quoted, shown_value
from annotator.editor.vocabulary import NAMES, EditorVocabulary
from annotator.writing.names import is_shoe_term, unused, written_url
from kb.model.errors import UsageError
from kb.model.namespaces import SCHEMA
from kb.model.rules import Atom
from kb.model.shoe_syntax import KEY_NAMESPACE
from kb.model.terms import Term, iri, is_iri, is_literal, local_name, plain

DEEPEST_PART = 3


class Session:
    def __init__(
        self, draft: Draft, page: MarkedPage, vocabulary: EditorVocabulary, known: KnownThings
    ) -> None:
        self.draft, self.page, self.vocabulary, self.known = draft, page, vocabulary, known
        self.claims = draft.changes.applied_to(page.claims)
        """The page's claims as the draft has them. A new one has no syntax yet."""
        self.atoms = list(dict.fromkeys(claim.atom for claim in self.claims.values()))
        self.types: dict[Term, list[Term]] = defaultdict(list)
        for atom in self.atoms:
            if len(atom.arguments) == 1:
                self.types[atom.arguments[0]].append(atom.predicate)
        self._by_name: dict[str, list[Thing]] = {}
        self._by_key: dict[Term, Thing | None] = {}

    @cached_property
    def instances(self) -> dict[Term, list[Claim]]:
        """A claim is listed under the first of its arguments that has a class, or else under its first."""
        found: dict[Term, list[Claim]] = {}
        for claim in self.claims.values():
            things = [term for term in claim.atom.arguments if not is_literal(term)] or [iri(self.draft.url)]
            named = [
                term
                for term in things
                if self.types.get(term) and (term == things[0] or claim.syntax in ("", "shoe"))
            ]
            found.setdefault((named or things)[0], []).append(claim)
        return found

    @cached_property
    def _by_subject(self) -> dict[Term, list[Atom]]:
        found: dict[Term, list[Atom]] = defaultdict(list)
        for atom in self.atoms:
            found[atom.arguments[0]].append(atom)
        return found

    def about(self, subject: Term) -> list[Atom]:
        return self._by_subject.get(subject, [])

    @property
    def new_atoms(self) -> list[Atom]:
        """What the claims that were added or edited say, in their order."""
        return [claim.atom for claim in self.claims.values() if self.draft.changes.is_new(claim.id)]

    def things_in(self, atom: Atom) -> tuple[Term, ...]:
        """The arguments, but for a web address such as that of `url`, which may equal a key by chance."""
        item = self.vocabulary.definitions.get(atom.predicate)
        is_address = item and item.arguments[1:] == ((SCHEMA("URL"),),)
        return atom.arguments[:1] if is_address else atom.arguments

    def list_of(self, claim: Claim) -> list[Claim]:
        """The values that a claim can change places with, and itself, in their order."""
        return self._lists[claim.group] if claim.group else [claim]

    @cached_property
    def _lists(self) -> dict[str, list[Claim]]:
        found: dict[str, list[Claim]] = defaultdict(list)
        for claim in self.claims.values():
            found[claim.group].append(claim)
        return found

    @cached_property
    def holders(self) -> dict[Term, Term]:
        """Each part, with the instance that it is nested in. A part is the value of just one claim."""
        uses: dict[Term, list[Claim]] = defaultdict(list)
        for claim in self.claims.values():
            for term in self.things_in(claim.atom)[1:]:
                uses[term].append(claim)
        holders: dict[Term, Term] = {}
        for term in (self.instances.keys() & uses.keys()) - {self.page_key}:
            claim, *others = uses[term]
            if not (others or claim.syntax == "shoe" or is_shoe_term(claim.atom.predicate)):
                holders[term] = claim.atom.arguments[0]
        # Things in a circle, or in a long chain, stand on their own.
        return {term: holder for term, holder in holders.items() if _depth(term, holders) <= DEEPEST_PART}

    def with_parts(self, term: Term) -> list[Term]:
        found = [term]
        for each in found:
            found += [
                atom.arguments[-1]
                for atom in self.about(each)
                if self.holders.get(atom.arguments[-1]) == each
            ]
        return found

    @cached_property
    def names(self) -> dict[Term, str]:
        naming = [
            atom for atom in self.atoms if len(atom.arguments) == 2 and local_name(atom.predicate) in NAMES
        ]
        naming.sort(key=lambda atom: NAMES.index(local_name(atom.predicate)))
        return {
            atom.arguments[0]: plain(atom.arguments[1])
            for atom in reversed(naming)
            if is_literal(atom.arguments[1])
        }

    @cached_property
    def stored(self) -> dict[Term, Thing]:
        mentioned = {term for atom in self.atoms for term in atom.arguments if is_iri(term)}
        return {thing.term: thing for thing in self.known.with_keys(mentioned)}

    def known_by_key(self, term: Term) -> Thing | None:
        if term not in self._by_key:
            self._by_key[term] = next(iter(self.known.with_keys([term])), None)
        return self._by_key[term]

    def known_by_name(self, name: str) -> list[Thing]:
        if name not in self._by_name:
            things = self.known.completing(name)
            self._by_name[name] = [thing for thing in things if thing.name.lower() == name.lower()]
        return self._by_name[name]

    def label(self, term: Term) -> str:
        """Only by what the page's markup says: a thing that it gives no name goes by its key."""
        if is_literal(term):
            return shown_value(term)
        if name := self.names.get(term):
            return name
        if is_nameless(term):
            return "unnamed " + next(map(self.vocabulary.label, self.types.get(term, ())), "thing")
        if term in SCHEMA and term in self.vocabulary.definitions:
            return self.vocabulary.label(term)
        return "this page" if plain(term) == self.draft.url else self.key(term)

    def key(self, term: Term) -> str:
        """As it would be typed."""
        if is_nameless(term):
            return ""
        url, own = plain(term), self.draft.url
        return (
            url.removeprefix(own)
            if url.startswith(own + "#") and self.page.base == own
            else written_url(url, self.page.base)
        )

    def classes_of(self, term: Term) -> list[Term]:
        return self.types.get(term) or (self.stored[term].types if term in self.stored else [])

    @property
    def page_key(self) -> Term:
        url = self.draft.url
        if url.startswith("file:"):
            published = self.page.document.canonical
            url = (
                published
                if published.startswith("http")
                else self.page.parsed.absolute("./" + url.rpartition("/")[2])
            )
        return iri(url)

    def new_key(self, name: str) -> Term:
        own = plain(self.page_key) + "#"
        taken = [unquote(plain(term).removeprefix(own)) for term in self.instances]
        return iri(own + unused(slug(name) or "thing", taken))

    def read_key(self, text: str) -> Term:
        text = checked_text(text)
        if re.fullmatch(r"www\.[\w-]+\.\S+", text):
            text = "https://" + text
        url = self.page.parsed.absolute(text) if " " not in text or "://" in text else ""
        if not url or (url.startswith("http") and not urlsplit(url).netloc):
            raise UsageError(
                f"{quoted(text)} is not a key. Give a web address, or # and a word for a thing on this page."
            )
        if re.fullmatch(r"[\w-]+", text):
            return iri(KEY_NAMESPACE + text)
        return iri(url)

    def ontologies_in_use(self) -> list[str]:
        return list(
            dict.fromkeys(
                [*(self.vocabulary.owner(atom.predicate) for atom in self.atoms), *self.draft.ontologies]
            )
        )


def _depth(term: Term, holders: dict[Term, Term]) -> int:
    depth = 0
    while term in holders and depth <= DEEPEST_PART:
        term, depth = holders[term], depth + 1
    return depth
