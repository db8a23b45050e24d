"""What the readers of one document share: its facts so far, its blank nodes and its problems."""

import hashlib
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, TypeAlias

from kb.model.document import Document, Link, Unplaced
from kb.model.errors import LimitError, ShoetreeError
from kb.model.order import Values
from kb.model.problems import Problem, Severity
from kb.model.terms import Term, Triple, literal
from markup import iris
from markup.limits import MAX_PROBLEMS_PER_CODE, max_expansion
from markup.repeats import lists_with_repeats

Contexts: TypeAlias = Callable[[str], bytes | None]

UNKNOWN_BASE = "https://unknown.invalid/"
_LISTING_SYNTAXES = ("microdata", "rdfa", "microformats")
_LONGEST_NAME = 200
_is_valid_name = lru_cache(maxsize=4096)(iris.is_valid)


def shorten(text: str, length: int = 80) -> str:
    """Text from the document, as a message quotes it."""
    text = " ".join(text[: length * 4].split())
    return '"' + (text if len(text) <= length else text[: length - 1] + "…") + '"'


class Collector:
    def __init__(
        self,
        document: Document,
        size: int,
        syntaxes: Collection[str] | None,
        strict: bool,
        contexts: Contexts | None,
    ) -> None:
        self.document = document
        self.strict = strict
        self.contexts = contexts
        self.facts_only = False
        self.whole_text = False
        self.keeps_triples = False
        self.base = iris.mend(document.url) or UNKNOWN_BASE
        self.source: str | bytes = ""
        """The decoded document, in which problems are located."""
        self.graphs: dict[Term | None, list[Triple]] = {None: []}
        self.repeats: Values = {}
        self.times: dict[str, int] | None = None
        """For JSON that is being read, how often one array holds each text that it repeats."""
        self.links: dict[Link, None] = {}
        digest = hashlib.blake2b(document.url.encode(errors="replace"), digest_size=8).hexdigest()
        self._blank_prefix = f"_:b{digest}n"
        self._syntaxes = syntaxes
        self._facts = self.graphs[None]
        self._stated: list[Triple] = []
        self.blanks = 0
        self._allowance = self._room = max_expansion(size)
        self._reported: set[tuple[str, str, int | None]] = set()
        self._counts: Counter[str] = Counter()

    def wants(self, syntax: str) -> bool:
        return self._syntaxes is None or syntax in self._syntaxes

    def wants_only(self, syntaxes: frozenset[str]) -> bool:
        return self._syntaxes is not None and syntaxes.issuperset(self._syntaxes)

    def guarded(self) -> "_Guard":
        """Turn a limit into a problem. So too a fault in a parser, since no page may stop a crawl."""
        return _Guard(self, "")

    def reading(self, syntax: str) -> "_Guard":
        """Credit the facts added in the block to a syntax. A limit reached there ends only the block."""
        self._stated, self.times, self._room = [], None, self._allowance
        return _Guard(self, syntax)

    def credit(self, syntax: str) -> None:
        if not (stated := self._stated):
            return
        if syntax not in self.document.syntaxes:
            self.document.syntaxes.append(syntax)
        if (self.times or syntax in _LISTING_SYNTAXES) and len(set(stated)) < len(stated):
            self.repeats = dict(lists_with_repeats(stated, self.times)) | self.repeats

    def spend(self, characters: int) -> None:
        """Account for output or work, so that a small document cannot ask for a huge amount of either."""
        self._room -= characters
        if self._room < 0:
            raise LimitError(
                f"The markup expands to more than {self._allowance:,} characters. The rest was not read."
            )

    def add(self, subject: Term | None, predicate: Term | None, value: Term | None) -> None:
        """Add a fact, unless one of its terms was unusable."""
        if subject and predicate and value:
            self.spend(len(subject) + len(predicate) + len(value))
            self._facts.append(triple := (subject, predicate, value))
            self._stated.append(triple)

    def add_all(self, triples: list[Triple]) -> None:
        self.spend(sum(map(len, chain.from_iterable(triples))))
        self._facts += triples
        self._stated += triples

    def add_to(self, graph: Term | None, triple: Triple) -> None:
        self.spend(sum(map(len, triple)))
        self.graphs.setdefault(graph, []).append(triple)
        self._stated.append(triple)

    def blank(self) -> Term:
        self.blanks += 1
        return f"{self._blank_prefix}{self.blanks}"

    def iri(self, value: str, line: int | None = None) -> Term | None:
        """The term for an absolute IRI, mended if need be; None if it is beyond use."""
        if iris.is_valid(value):
            return f"<{value}>"
        mended = None if self.strict else iris.mend(value)
        near = value.strip().rpartition("/")[2] or value
        if mended:
            message = f"{shorten(value)} is not a valid IRI. It was read as {shorten(mended)}."
            self.report("invalid-iri", "warning", message, line, near)
            return f"<{mended}>"
        self.report("invalid-iri", "error", f"{shorten(value)} is not a valid IRI.", line, near)
        return None

    def name(self, value: str) -> Term | None:
        """`iri` for a class or property, which the same page and others will use again."""
        return f"<{value}>" if len(value) < _LONGEST_NAME and _is_valid_name(value) else self.iri(value)

    def resolve(self, base: str, reference: str) -> Term | None:
        return self.iri(iris.resolve(base, reference.strip(iris.SPACE)))

    def language(self, tag: str) -> str:
        if not tag or iris.is_language(tag):
            return tag
        mended = "" if self.strict else iris.mend_language(tag)
        outcome = f"read as {mended}" if mended else "ignored"
        message = f"{shorten(tag)} is not a language tag. It was {outcome}."
        self.report("invalid-language", "warning", message, near=tag)
        return mended

    def text(self, text: str, language: str = "") -> Term:
        return literal(text, language=self.language(language))

    def report(
        self,
        code: str,
        severity: Severity,
        message: str,
        line: int | None = None,
        near: str | Sequence[str] = "",
    ) -> None:
        """Record a problem once. Without a `line`, it is placed where `near` first occurs in the source.

        Of several texts for `near`, the first that occurs counts.
        """
        key = (code, message, line)
        counted = f"{code} {severity}"
        if key in self._reported or self._counts[counted] > MAX_PROBLEMS_PER_CODE:
            return
        self._reported.add(key)
        self._counts[counted] += 1
        if self._counts[counted] > MAX_PROBLEMS_PER_CODE:
            message, line = f"Only the first {MAX_PROBLEMS_PER_CODE} problems of this kind are listed.", None
        elif line is None and near:
            texts = [near] if isinstance(near, str) else near
            self.document.unplaced.append(Unplaced(len(self.document.problems), self.source, texts))
        message = message.encode(errors="replace").decode().replace("\0", "\ufffd")
        self.document.problems.append(Problem(code, severity, self.document.url, line, message))


class _Guard(NamedTuple):
    collector: Collector
    syntax: str

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, LimitError):
            self.collector.report("limit", "error", str(error))
        elif error is not None:
            # A panic in a Rust library does not derive from Exception.
            is_fault = isinstance(error, Exception) or type(error).__name__ == "PanicException"
            if not is_fault or isinstance(error, ShoetreeError | ImportError):
                return False
            message = (
                f"Shoetree could not read part of this document: {type(error).__name__}: {str(error)[:200]}"
            )
            self.collector.report("reader-failed", "error", message)
        if self.syntax:
            self.collector.credit(self.syntax)
        return True
