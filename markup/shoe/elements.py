"""What ontologies and instances share: attributes, prefixes, categories and relations (dissertation 4.2)."""

import re
from collections.abc import Callable, Container, Iterable
from typing import TypeVar

from kb.model.problems import Problem, Severity
from kb.model.shoe import Argument, Category, Relation, UseOntology
from kb.model.shoe_syntax import absolute_url
from markup.shoe.tree import MISPLACED, Node

T = TypeVar("T")

VERSION = re.compile(r"[0-9.]*[0-9][0-9.]*")
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9-]*")
_TOLERATED_NAME = re.compile(r"[^\W\d_][\w-]*")
_TOLERATED_IDENTIFIER = re.compile(r"[^\W\d_][\w.-]*")
_REFERENCE = re.compile(r"[\w.-]*[\w-]")
_POSITION = re.compile(r"0*[1-9][0-9]{0,5}")
_USAGES = ("VAR", "CONST")
_MAY_BE_BARE = {"name", "id", "key", "op"}
_ATTRIBUTES = {
    "ontology": {"id", "version", "description", "declarators", "backward-compatible-with"},
    "use-ontology": {"id", "version", "prefix", "url"},
    "def-category": {"name", "isa", "description", "short"},
    "def-relation": {"name", "description", "short"},
    "def-arg": {"pos", "type", "short"},
    "def-rename": {"from", "to"},
    "def-constant": {"name", "category"},
    "def-type": {"name", "description", "short"},
    "def-inference": {"description"},
    "comparison": {"op"},
    "instance": {"key", "delegate-to"},
    "category": {"name", "for", "usage"},
    "relation": {"name"},
    "arg": {"pos", "value", "usage"},
}


class InvalidError(Exception):
    """Drops the element being read."""

    def __init__(self, code: str, node: Node, reason: str) -> None:
        super().__init__(reason)
        self.code, self.node = code, node


class ElementReader:
    """Reads the elements of one page, and collects its problems."""

    def __init__(self, url: str, base: str, strict: bool) -> None:
        self.url, self.base, self.strict = url, base, strict
        self.problems: list[Problem] = []
        self._noted_old_syntax = False

    def report(self, code: str, severity: Severity, node: Node, message: str) -> None:
        self.problems.append(Problem(code, severity, self.url, node.tag.line, message))

    def repair(self, code: str, node: Node, reason: str) -> None:
        if self.strict:
            raise InvalidError(code, node, reason)
        self.report(code, "warning", node, f"{node.tag.name.upper()} is kept, but {reason}")

    def old_syntax(self, node: Node) -> None:
        if self.strict:
            raise InvalidError("old-syntax", node, "it is written in the syntax from before SHOE 1.0")
        if not self._noted_old_syntax:
            self._noted_old_syntax = True
            self.report("old-syntax", "info", node, "The page uses the syntax from before SHOE 1.0")

    def attempt(self, node: Node, read: Callable[[Node], T]) -> T | None:
        """What `read` makes of the element, or None and a problem."""
        try:
            self.check(node)
            return read(node)
        except InvalidError as error:
            name = node.tag.attributes.get("name", "")[:80]
            message = f"{node.tag.name.upper()} {name}".strip() + f" is dropped: {error}"
            self.report(error.code, "error", error.node, message)
            return None

    def check(self, node: Node) -> None:
        tag = node.tag
        if tag.defect == MISPLACED:
            raise InvalidError("misplaced-element", node, f"it {MISPLACED}")
        if tag.defect:
            self.repair("malformed-tag", node, f"the tag <{tag.name.upper()} {tag.defect}")
        if node.unclosed:
            self.repair("unclosed-element", node, f"</{tag.name.upper()}> is missing")
        known = _ATTRIBUTES.get(tag.name, set())
        if not tag.attributes.keys() <= known:
            inline = node.inline_arguments
            for name in tag.attributes:
                if name not in known and name not in inline and not name.startswith("xml"):
                    message = f"{tag.name.upper()} has no attribute {name.upper()[:80]}, so it is ignored"
                    self.report("unknown-attribute", "warning", node, message)
        if tag.bare:
            stray = [word for word in tag.bare if not ("usage" in known and word.upper() in _USAGES)]
            if len(stray) > len((known & _MAY_BE_BARE).difference(tag.attributes)):
                self.repair("malformed-tag", node, f"{stray[-1][:80]!r} stands alone: are quotes missing?")

    def required(self, node: Node, attribute: str, *, may_be_bare: bool = False) -> str:
        value = node.tag.attributes.get(attribute, "").strip()
        if not value and may_be_bare and node.tag.bare and node.tag.bare[0].upper() not in _USAGES:
            self.old_syntax(node)
            value = node.tag.bare[0].strip()
        if not value:
            raise InvalidError(
                "missing-attribute", node, f"{node.tag.name.upper()} needs {attribute.upper()}"
            )
        return value

    def name(self, node: Node, attribute: str = "name") -> str:
        name = self.required(node, attribute, may_be_bare=attribute in ("name", "id"))
        if not _NAME.fullmatch(name):
            reason = f"{name[:80]!r} must be a letter followed by letters, digits and hyphens"
            if not (_TOLERATED_IDENTIFIER if attribute == "id" else _TOLERATED_NAME).fullmatch(name):
                raise InvalidError("invalid-name", node, reason)
            self.repair("invalid-name", node, reason)
        return name

    def version(self, node: Node) -> str:
        version = self.required(node, "version")
        if len(version) > 80 or not VERSION.fullmatch(version):
            raise InvalidError(
                "invalid-version", node, f"the version {version[:80]!r} is not digits and dots"
            )
        return version

    def urls(self, node: Node, attribute: str) -> list[str]:
        return [absolute_url(url, self.base) for url in node.tag.attributes.get(attribute, "").split()]

    def uses(self, nodes: Iterable[Node], around: dict[str, UseOntology]) -> dict[str, UseOntology]:
        """The USE-ONTOLOGY elements among `nodes`, by prefix. `around` are the enclosing instances' own."""
        uses: dict[str, UseOntology] = {}

        def read(node: Node) -> None:
            url = node.tag.attributes.get("url", "").strip()
            use = UseOntology(
                self.name(node, "id"),
                self.version(node),
                self.name(node, "prefix"),
                url and absolute_url(url, self.base),
                line=node.tag.line,
            )
            if earlier := uses.get(use.prefix) or around.get(use.prefix):
                reason = f"the prefix {use.prefix!r} already stands for {earlier.id}@{earlier.version}"
                if (earlier.id, earlier.version) != (use.id, use.version):
                    raise InvalidError("duplicate-prefix", node, reason)
                self.repair("duplicate-prefix", node, reason)
            else:
                uses[use.prefix] = use

        for node in nodes:
            if node.tag.name == "use-ontology":
                self.attempt(node, read)
        return uses

    def reference(self, node: Node, reference: str, prefixes: Container[str]) -> str:
        if not _REFERENCE.fullmatch(reference):
            raise InvalidError("invalid-name", node, f"{reference[:80]!r} is not a name with prefixes")
        prefix, dot, _ = reference.partition(".")
        if dot and prefix and prefix not in prefixes:
            raise InvalidError("unknown-prefix", node, f"no USE-ONTOLOGY declares the prefix {prefix[:80]!r}")
        return reference

    def position(self, node: Node, position: str) -> int:
        if position.lower() in ("from", "to"):
            return 1 if position.lower() == "from" else 2
        if not _POSITION.fullmatch(position):
            reason = f"the position {position[:80]!r} is not FROM, TO or a number from 1"
            raise InvalidError("invalid-arguments", node, reason)
        return int(position.lstrip("0"))

    def in_order(self, node: Node, items: list[tuple[int, T]], *, may_omit: bool = False) -> list[T]:
        """Positions run from 1 without gaps or repeats. A claim may give just one of two arguments."""
        items.sort(key=lambda item: item[0])
        positions = [position for position, _ in items]
        if may_omit and positions in ([1], [2]):
            return [items[0][1]]
        if len(positions) < 2 or positions != list(range(1, len(positions) + 1)):
            found = ", ".join(map(str, positions[:20])) or "none"
            reason = f"{node.tag.name.upper()} needs arguments at positions 1, 2 and so on, but has {found}"
            raise InvalidError("invalid-arguments", node, reason)
        return [item for _, item in items]

    def arguments(self, node: Node, in_rule: bool) -> list[Argument]:
        found = []
        if inline := node.inline_arguments:
            self.old_syntax(node)
            found = [Argument(self.position(node, name), value) for name, value in inline.items()]
        for child in node.children:
            self.check(child)
            if "value" not in child.tag.attributes:
                raise InvalidError("missing-attribute", child, "ARG needs VALUE")
            position = self.position(child, self.required(child, "pos"))
            value = child.tag.attributes["value"]
            variable = in_rule and self._is_variable(child)
            found.append(Argument(position, self.required(child, "value") if variable else value, variable))
        return self.in_order(
            node, [(argument.position, argument) for argument in found], may_omit=not in_rule
        )

    def clause(self, node: Node, prefixes: Container[str], *, in_rule: bool) -> Category | Relation:
        """A claim, or a subclause of a rule. Outside a rule, VAR is ignored, as the DTD says."""
        name = self.reference(node, self.required(node, "name", may_be_bare=True), prefixes)
        if node.tag.name == "relation":
            return Relation(name, self.arguments(node, in_rule), line=node.tag.line)
        subject = self.required(node, "for") if in_rule or "for" in node.tag.attributes else ""
        return Category(name, subject, in_rule and self._is_variable(node), line=node.tag.line)

    def _is_variable(self, node: Node) -> bool:
        usage = node.tag.attributes.get("usage")
        if usage is None:
            return any(word.upper() == "VAR" for word in node.tag.bare)
        if usage.strip().upper() not in _USAGES:
            raise InvalidError("invalid-rule", node, f"USAGE is VAR or CONST, not {usage[:80]!r}")
        return usage.strip().upper() == "VAR"
