"""Reads ONTOLOGY elements (dissertation 4.2.3)."""

from typing import get_args

from kb.model.shoe import (
    ArgumentDefinition,
    CategoryDefinition,
    Comparison,
    ConstantDefinition,
    Inference,
    Operator,
    RelationDefinition,
    Rename,
    ShoeOntology,
    TypeDefinition,
)
from kb.model.shoe_syntax import why_unsafe
from markup.shoe.elements import VERSION, ElementReader, InvalidError
from markup.shoe.tree import Node

_OPERATORS: dict[str, Operator] = {operator.lower(): operator for operator in get_args(Operator)}
# Table 4.2 spells these two differently from the DTD.
_OPERATORS |= {"greaterthanorequalto": "greaterThanOrEqual", "lessthanorequalto": "lessThanOrEqual"}


def _text(node: Node, attribute: str) -> str:
    return node.tag.attributes.get(attribute, "").strip()


class OntologyReader:
    """Reads one ONTOLOGY. References to components are checked later, when ontologies are compiled."""

    def __init__(self, page: ElementReader, node: Node) -> None:
        self.page = page
        self.ontology = ShoeOntology(
            page.name(node, "id"),
            page.version(node),
            _text(node, "description"),
            declarators=page.urls(node, "declarators"),
            line=node.tag.line,
        )
        for version in _text(node, "backward-compatible-with").split():
            if len(version) <= 80 and VERSION.fullmatch(version):
                self.ontology.compatible_with.append(version)
            else:
                message = f"BACKWARD-COMPATIBLE-WITH {version[:80]!r} is dropped: it is not digits and dots"
                page.report("invalid-version", "error", node, message)
        self.prefixes = page.uses(node.children, {})
        self.ontology.uses = list(self.prefixes.values())
        self.lines: dict[str, int] = {}
        for child in node.children:
            if child.tag.name == "def-inference":
                page.attempt(child, self._inference)
            elif child.tag.name != "use-ontology":
                page.attempt(child, self._component)

    def _component(self, node: Node) -> None:
        page, ontology, kind, line = self.page, self.ontology, node.tag.name, node.tag.line
        name = page.name(node, "to" if kind == "def-rename" else "name")
        if name in self.lines:
            raise InvalidError("duplicate-name", node, f"line {self.lines[name]} already defines {name!r}")
        words = _text(node, "description"), _text(node, "short")
        if kind == "def-category":
            ontology.categories.append(
                CategoryDefinition(name, _text(node, "isa").split(), *words, line=line)
            )
        elif kind == "def-relation":
            ontology.relations.append(RelationDefinition(name, self._signature(node), *words, line=line))
        elif kind == "def-rename":
            original = page.reference(node, page.required(node, "from"), self.prefixes)
            ontology.renames.append(Rename(original, name, line=line))
        elif kind == "def-constant":
            ontology.constants.append(ConstantDefinition(name, _text(node, "category"), line=line))
        else:
            ontology.types.append(TypeDefinition(name, *words, line=line))
        self.lines[name] = line

    def _signature(self, node: Node) -> list[ArgumentDefinition]:
        page = self.page
        found = []
        for child in node.children:
            page.check(child)
            type_name = page.reference(child, page.required(child, "type"), self.prefixes)
            position = page.position(child, page.required(child, "pos"))
            found.append((position, ArgumentDefinition(type_name, _text(child, "short"))))
        return page.in_order(node, found)

    def _inference(self, node: Node) -> None:
        """One invalid subclause drops the whole rule: without it the rule would say something else."""
        inference = Inference(description=_text(node, "description"), line=node.tag.line)
        for part in node.children:
            self.page.check(part)
            is_condition = part.tag.name == "inf-if"
            for child in part.children:
                self.page.check(child)
                if child.tag.name != "comparison":
                    clause = self.page.clause(child, self.prefixes, in_rule=True)
                    (inference.conditions if is_condition else inference.conclusions).append(clause)
                elif is_condition:
                    inference.conditions.append(self._comparison(child))
                else:
                    raise InvalidError("invalid-rule", child, "INF-THEN cannot hold a COMPARISON")
        if not inference.conditions or not inference.conclusions:
            raise InvalidError("invalid-rule", node, "INF-IF and INF-THEN each need at least one subclause")
        if reason := why_unsafe(inference):
            raise InvalidError("unsafe-rule", node, reason)
        self.ontology.inferences.append(inference)

    def _comparison(self, node: Node) -> Comparison:
        # SGML lets a value from a fixed list stand without its attribute's name.
        word = _text(node, "op") or (node.tag.bare[0] if node.tag.bare else self.page.required(node, "op"))
        if word.lower() not in _OPERATORS:
            reason = f"OP is one of {', '.join(get_args(Operator))}, not {word[:80]!r}"
            raise InvalidError("invalid-rule", node, reason)
        arguments = self.page.arguments(node, in_rule=True)
        if len(arguments) != 2:
            raise InvalidError("invalid-arguments", node, "a COMPARISON has exactly two arguments")
        return Comparison(_OPERATORS[word.lower()], arguments, line=node.tag.line)
