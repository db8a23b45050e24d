"""The catalogue of a store's ontologies: ranked by use, and searched by term (after Swoogle)."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from kb.model.namespaces import OWL, is_built_in
from kb.model.ontology import Ontology
from kb.model.rules import Rule, relation_of
from kb.model.terms import Term, is_iri, local_name, plain, term_id
from kb.model.verbalize import as_words
from kb.ontology.compatibility import carry_over
from kb.ontology.owl.rdf_ontologies import ontology_iri
from kb.ontology.ownership import version_order
from kb.reasoning.dl.taxonomy import grouped
from kb.reasoning.sql import KEY, among, number_table
from kb.views.view import View
from kb.workbench.loaded_ontology import LoadedOntology


@dataclass
class Listing:
    """`documents`, `sites` and `facts` count the use of its terms outside the documents that define it."""

    name: str
    iri: str
    language: str
    known: bool
    description: str
    classes: int
    properties: int
    documents: int
    sites: int
    facts: int
    extends: list[str]
    extended_by: list[str]
    revises: list[str]
    compatible_with: list[str]


class Hit(NamedTuple):
    iri: str
    name: str
    kind: str
    label: str
    description: str
    ontology: str
    facts: int


class Inventory:
    """Made from a view of the stated facts, and as unchanging as that is."""

    def __init__(self, view: View) -> None:
        self.view = view
        self.catalogue = view.catalogue

    @cached_property
    def _keys(self) -> dict[int, Term]:
        uses = self.view.generation.uses
        return {key: use.term for use, key in uses.items() if is_iri(use.term) and not is_built_in(use.term)}

    @cached_property
    def term_uses(self) -> Counter[Term]:
        """How many stated facts use each class and property."""
        with self.view.cursor() as cursor:
            rows = cursor.execute(f"SELECT {KEY} AS key, count(*) FROM stated GROUP BY key").fetchall()
        found: Counter[Term] = Counter()
        for key, count in rows:
            if key in self._keys:
                found[self._keys[key]] += count
        return found

    def _ontology_uses(self) -> dict[str, tuple[int, int, int]]:
        ontologies = self.catalogue.ontologies
        numbers = {iri: number for number, iri in enumerate(ontologies)}
        owned = [
            (key, numbers[owner])
            for key, term in self._keys.items()
            if (owner := self.catalogue.owner(term)) in numbers and not relation_of(term)
        ]
        # A SHOE page states no facts by defining an ontology, so any that it has are real uses.
        homes = [
            (numbers[item.iri], term_id(f"<{url}>"))
            for item in ontologies.values()
            if item.language == "rdf" and item.definitions
            for url in item.sources
        ]
        with self.view.cursor() as cursor:
            rows = cursor.execute(f"""
                SELECT number, count(DISTINCT source), count(DISTINCT site), sum(facts)
                FROM (SELECT {KEY} AS key, source, count(*) AS facts FROM stated GROUP BY ALL)
                JOIN {number_table(owned, ("key", "number"))} USING (key)
                ANTI JOIN {number_table(homes, ("number", "source"))} USING (number, source)
                JOIN sources USING (source) GROUP BY number""").fetchall()
        iris = list(ontologies)
        return {iris[number]: (documents, sites, int(facts)) for number, documents, sites, facts in rows}

    @cached_property
    def listings(self) -> list[Listing]:
        """The most used first: by sites, then documents, then the ontologies that build on it."""
        catalogue, uses = self.catalogue, self._ontology_uses()
        extended_by, versions = defaultdict(list), defaultdict(list)
        for item in sorted(catalogue.ontologies.values(), key=lambda item: version_order(item.iri)):
            versions[item.iri.rpartition(":")[0] if item.language == "shoe" else item.iri].append(item.iri)
            for parent in item.extends:
                extended_by[parent].append(item.name)
        previous = {new: old for iris in versions.values() for old, new in pairwise(iris)}

        def names(iris: list[str]) -> list[str]:
            return [
                catalogue.ontology(iri).name for iri in dict.fromkeys(iris) if not is_built_in(f"<{iri}#>")
            ]

        def listing(item: Ontology) -> Listing:
            kinds = Counter(definition.kind for definition in item.definitions.values())
            earlier = [previous[item.iri]] if item.iri in previous else []
            return Listing(
                *(item.name, item.iri, item.language, item.known, item.description),
                *(kinds["class"], kinds["property"], *uses.get(item.iri, (0, 0, 0))),
                extends=names(item.extends),
                extended_by=sorted(extended_by[item.iri]),
                revises=names([*earlier, *self._prior_versions.get(item.iri, ()), *item.compatible_with]),
                compatible_with=names(item.compatible_with),
            )

        found = map(listing, catalogue.ontologies.values())
        return sorted(
            found, key=lambda item: (-item.sites, -item.documents, -len(item.extended_by), item.name)
        )

    @cached_property
    def _prior_versions(self) -> dict[str, list[str]]:
        links = [term_id(OWL(name)) for name in ("priorVersion", "incompatibleWith")]
        with self.view.cursor() as cursor:
            rows = cursor.execute(f"""
                SELECT url, text FROM stated JOIN sources USING (source) JOIN terms ON id = o
                WHERE {among("p", links)} AND o % 2 = 0 ORDER BY ALL""").fetchall()
        by_source, names = grouped(rows), self.catalogue.names
        found = {
            item.iri: [ontology_iri(other) for url in item.sources for other in by_source.get(url, ())]
            for item in self.catalogue.ontologies.values()
        }
        return {
            iri: [
                meant for other in others if (meant := names[other].iri if other in names else other) != iri
            ]
            for iri, others in found.items()
        }

    @cached_property
    def _index(self) -> list[tuple[Term, str, str, str]]:
        """Each term with its name, label and description, in lower case."""
        definitions = self.catalogue.definitions
        found = [
            (term, local_name(term).casefold(), item.label.casefold(), item.description.casefold())
            for term, item in definitions.items()
        ]
        undefined = sorted(
            term for term in set(self._keys.values()) - definitions.keys() if not relation_of(term)
        )
        return found + [(term, local_name(term).casefold(), "", "") for term in undefined]

    def search(self, text: str, limit: int, ontology: str | None = None) -> tuple[int, list[Hit]]:
        """The number of terms that have all the words, and the best: by where the words are, then by use."""
        words = as_words(text.strip()).casefold().split()
        phrase, joined, whole = " ".join(words), "".join(words), text.strip().strip("<>")
        ranked = []
        for term, name, label, description in self._index if words else ():
            if name in (joined, whole.casefold()) or label == phrase or term[1:-1] == whole:
                rank = 0
            elif all(word in name or word in label for word in words):
                rank = 1 if name.startswith(joined) or label.startswith(phrase) else 2
            elif description and all(word in description for word in words):
                rank = 3
            else:
                continue
            if ontology is None or self.catalogue.owner(term) == ontology:
                ranked.append((rank, -self.term_uses[term], len(label or name), term))
        return len(ranked), [self._hit(term) for *_, term in sorted(ranked)[:limit]]

    def _hit(self, term: Term) -> Hit:
        catalogue = self.catalogue
        item = catalogue.definitions.get(term)
        kind = item.kind if item else "class" if -term_id(term) in self._keys else "property"
        words = (item.label, item.description) if item else ("", "")
        owner = catalogue.ontology(catalogue.owner(term)).name
        return Hit(plain(term), local_name(term), kind, *words, owner, self.term_uses[term])

    def matching(self, text: str) -> list[Listing]:
        words = text.casefold().split()
        return [
            item
            for item in self.listings
            if all(word in f"{item.name} {item.iri} {item.description}".casefold() for word in words)
        ]

    def _earlier_versions(self, loaded: LoadedOntology) -> list[Ontology]:
        """Those whose pages an ontology's perspective holds too."""
        catalogue = self.catalogue
        return [
            catalogue.names.get(iri) or catalogue.ontology(iri) for iri in loaded.ontology.compatible_with
        ]

    def earlier_terms(self, loaded: LoadedOntology) -> dict[Term, Term]:
        """Each term of the versions that an ontology is compatible with, and its own term for that."""
        found = {}
        for version in self._earlier_versions(loaded):
            for link in carry_over(version, loaded.ontology):
                old, new = (
                    (link.body[0].predicate, link.head[0].predicate)
                    if isinstance(link, Rule)
                    else link.arguments
                )
                found[old] = new
        return found

    def users_in(self, loaded: LoadedOntology, terms: list[Term]) -> dict[str, list[Term]]:
        """The documents that use some of an ontology's terms, as it or a compatible earlier version names them."""
        meant = {term: term for term in terms}
        meant |= {old: new for old, new in self.earlier_terms(loaded).items() if new in meant}
        versions = (self.catalogue.ontology(loaded.ontology.iri), *self._earlier_versions(loaded))
        own = {url for version in versions if version.language == "rdf" for url in version.sources}
        return {
            url: sorted({meant[term] for term in used})
            for url, used in self._users_of(list(meant)).items()
            if url not in own
        }

    def _users_of(self, terms: list[Term]) -> dict[str, list[Term]]:
        """The documents whose facts use any of the terms, each with those that it uses."""
        ids = {term_id(term): term for term in terms}
        query = " UNION ".join(
            f"SELECT source, {place} AS id FROM stated WHERE {among(place, ids)}" for place in "spo"
        )
        with self.view.cursor() as cursor:
            rows = cursor.execute(f"SELECT url, id FROM ({query}) JOIN sources USING (source)").fetchall()
        return grouped(sorted((url, ids[number]) for url, number in rows))


def listing_of(loaded: LoadedOntology, inventory: Inventory) -> Listing:
    """One that is not in the store has no uses there."""
    item, kinds = loaded.ontology, Counter(loaded.terms.values())
    if loaded.is_stored:
        return next(listing for listing in inventory.listings if listing.iri == item.iri)
    extends = [loaded.catalogue.ontology(iri).name for iri in item.extends if not is_built_in(f"<{iri}#>")]
    figures = kinds["class"], kinds["property"], 0, 0, 0
    return Listing(item.name, item.iri, item.language, True, item.description, *figures, extends, [], [], [])
