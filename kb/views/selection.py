"""Which stated facts a perspective holds, as SQL."""

from collections.abc import Iterable

from kb.model.digests import digest
from kb.model.namespaces import is_built_in
from kb.model.terms import iri, is_iri, term_id
from kb.perspectives.naming import Use
from kb.perspectives.perspective import Perspective
from kb.perspectives.spelling import real_terms
from kb.reasoning.program import OPERATOR
from kb.reasoning.slices import has_key
from kb.reasoning.sql import KEY, SAME_AS_ID, TYPE_ID, Cursor, among, column, number_table, quote, with_keys
from kb.views.axioms import AXIOM_KEYS
from kb.views.folder import Manifest
from kb.views.stated import Stated
from kb.views.stated_tables import source_id

_SPEAKER = f"if(trusted, '{OPERATOR}', coalesce(nullif({{}}, ''), url)) AS speaker"


class FactSelection:
    """`query` selects `(s, p, o, source)`, and `sources` the ids of the documents that the sites admit.

    `spoken` is `query` with the `speaker` of each fact, and `keys` covers the keys of the facts.
    `ordered` has the `position` of each fact, and lacks the `owl:sameAs` facts that join a page's keys.
    """

    def __init__(self, perspective: Perspective, stated: Stated) -> None:
        self._perspective = perspective
        self._stated = stated
        self.delegates = self._find_delegates()
        spellings = real_terms(stated.uses, perspective.catalogue.definitions)
        self.uses = {Use(spellings.get(use, use.term), use.is_class) for use in stated.uses}
        self.keys = {-term_id(term) if is_class else term_id(term) for term, is_class in self.uses}
        self._meant = [(stated.uses[use], term_id(term)) for use, term in spellings.items()]
        self._committed_keys = [] if perspective.is_open else self._find_committed()
        sources = stated.relation("sources")
        self.sources = (
            f"SELECT source FROM {sources} WHERE ({self._admitted()}) OR {among('source', self.delegates)}"
        )
        conditions = [] if perspective.is_open else [self._committed()]
        if perspective.choice.only_sites or perspective.choice.except_sites:
            conditions.append(f"source IN ({self.sources})")
        self.query = facts = self._facts(conditions, "source")
        self.ordered = self._facts(conditions, "source, position")
        self.spoken = (
            f"SELECT s, p, o, source, {_SPEAKER.format('site')} FROM ({facts}) JOIN {sources} USING (source)"
        )
        if stated.manifest["joined"] is not None:
            joined = (
                f"(FROM {stated.relation('joined')} WHERE {self._admitted()} AND source IN ({self.sources}))"
            )
            self.keys.add(SAME_AS_ID)
            self.query = f"({facts}) UNION ALL SELECT s, {SAME_AS_ID}, o, source FROM {joined}"
            self.spoken += f""" UNION ALL SELECT s, {SAME_AS_ID}, o, source, {_SPEAKER.format("joined.site")}
                FROM {joined} joined JOIN {sources} USING (source)"""

    def _facts(self, conditions: list[str], columns: str) -> str:
        """The query for the facts that meet some conditions, with misspelt terms put right."""
        stated, wanted = self._stated.relation("stated"), " AND ".join(conditions) or "true"
        facts = f"SELECT s, p, o, {columns} FROM {stated} WHERE {wanted}"
        if not self._meant:
            return facts
        misspelt = [key for key, _ in self._meant]
        return f"""
            FROM ({facts}) WHERE NOT ({among(KEY, misspelt)}) UNION ALL
            SELECT s, if(p = {TYPE_ID}, p, meant), if(p = {TYPE_ID}, meant, o), {columns}
            FROM ({facts}) JOIN {number_table(self._meant, ["key", "meant"])} ON key = {KEY}
            WHERE {with_keys(misspelt)}"""

    def as_json(self) -> Manifest:
        """Enough to query these facts without the ontologies, and to tell how a later selection differs."""
        return {
            "query": self.query,
            "ordered": self.ordered,
            "spoken": self.spoken,
            "sources": self.sources,
            "basis": self._basis,
            "keys": [[key, meant] for key, meant in self._special_keys],
            "documents": self._special_sources,
        }

    def follows(self, old: Manifest) -> bool:
        """Whether `sources_differing` can tell how this differs from an earlier selection."""
        return bool(old["basis"] == self._basis)

    def sources_differing(self, cursor: Cursor, old: Manifest, earlier: Stated) -> set[int]:
        """The documents of which an earlier selection held other facts, even if they have not changed."""
        stated, found = self._stated, set(map(abs, set(old["documents"]) ^ set(self._special_sources)))
        keys = {key for key, _ in set(map(tuple, old["keys"])) ^ set(self._special_keys)}
        if keys := keys and keys & set(earlier.uses.values()) & set(stated.uses.values()):
            found.update(
                column(
                    cursor, f"SELECT DISTINCT source FROM {stated.relation('stated')} WHERE {has_key(keys)}"
                )
            )
        if stated.manifest["joined"] != earlier.manifest["joined"]:
            first, second = stated.relation("joined"), earlier.relation("joined")
            query = f"SELECT source FROM ({first} EXCEPT {second}) UNION SELECT source FROM ({second} EXCEPT {first})"
            found.update(column(cursor, query))
        return found

    @property
    def _basis(self) -> str:
        shoe = (
            []
            if self._perspective.is_open
            else sorted(iri for iri in self._perspective.committed if iri.startswith("urn:shoe:"))
        )
        declarators = [] if self._perspective.is_open else self._declarators
        return digest((self._stated.manifest["shoe"], shoe, declarators))

    @property
    def _special_keys(self) -> list[tuple[int, int]]:
        """The keys that are selected in particular, with 0, and the misspelt ones, with what they mean."""
        return [*((key, 0) for key in self._committed_keys), *self._meant]

    @property
    def _special_sources(self) -> list[int]:
        """The documents that count for what other documents say of them: delegates, and, negated, definitions."""
        return [*self.delegates, *(-source for source in self._defining if not self._perspective.is_open)]

    @property
    def _defining(self) -> list[int]:
        return [source_id(url) for part in self._perspective.parts for url in part.sources]

    @property
    def _declarators(self) -> list[str]:
        return [url for part in self._perspective.parts for url in part.declarators]

    def _find_committed(self) -> list[int]:
        perspective = self._perspective
        return [
            key
            for (term, _), key in self._stated.uses.items()
            if key not in AXIOM_KEYS
            if not is_iri(term)
            or is_built_in(term)
            or perspective.catalogue.owner(term) in perspective.committed
        ]

    def _committed(self) -> str:
        """A SHOE claim commits to its first prefix's ontology, an RDF fact to its term's, an axiom to its own."""
        ontologies = [term_id(iri(item)) for item in sorted(self._perspective.committed)]
        used = sorted(AXIOM_KEYS & set(self._stated.uses.values()))
        axioms = f"{among(KEY, used)} AND {among('source', self._defining)}"
        rdf = f"ontology = 0 AND ({among(KEY, self._committed_keys)} OR {axioms})"
        return f"({among('ontology', ontologies)} OR ({rdf}) OR {self._named(self._declarators)})"

    def _named(self, urls: Iterable[str]) -> str:
        """The condition that `source` is the document at one of some URLs, after redirects."""
        listed = ", ".join(quote(url.partition("#")[0]) for url in sorted(urls))
        if not listed:
            return "false"
        sources = self._stated.relation("sources")
        return f"source IN (SELECT source FROM {sources} WHERE list_has_any([{listed}], list_append(aliases, url)))"

    def _admitted(self) -> str:
        choice = self._perspective.choice
        return f"{_within(choice.only_sites) if choice.only_sites else 'true'} AND NOT {_within(choice.except_sites)}"

    def _find_delegates(self) -> list[int]:
        """What an admitted page delegates to counts as its own (dissertation 4.3.3), unless it is excluded."""
        choice = self._perspective.choice
        if not choice.only_sites:
            return []
        sources = self._stated.relation("sources")
        with self._stated.database.cursor() as cursor:
            urls = column(
                cursor, f"SELECT DISTINCT unnest(delegates) FROM {sources} WHERE {self._admitted()}"
            )
            wanted = f"{self._named(urls)} AND NOT {_within(choice.except_sites)}"
            return column(cursor, f"SELECT source FROM {sources} WHERE {wanted} ORDER BY source")


def _within(sites: Iterable[str]) -> str:
    """As `kb.model.sites.within`, for the column `site`."""
    forms = ("'.' || site", r"'.' || regexp_replace(site, ':\d+$', '')")
    tests = [f"ends_with({form}, {quote('.' + site)})" for site in sites for form in forms]
    return f"({' OR '.join(tests) or 'false'})"
