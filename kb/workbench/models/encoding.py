"""Axioms as an answer set program whose answers are their models (OWL 2 Direct Semantics, section 2).

Things are the numbers in `thing/1`, and data values are `v(N)`. `member(C, X)`, `link(P, X, Y)` and `named(I, X)` are
guessed, for the terms numbered C, P and I. Each class expression gets a predicate, and each axiom constraints.
"""

from itertools import combinations, pairwise

from kb.model.namespaces import NOTHING, OWL, THING
from kb.model.terms import Term, is_literal
from kb.ontology.owl.structure import Axioms, Expression, Node, inclusions, parts_of, sides_of
from kb.workbench.models.literals import Literals, identity

_FORBIDDEN = {
    "Functional": "thing(X), #count {{ Y: {xy} }} > 1",
    "InverseFunctional": "thing(Y), #count {{ X: {xy} }} > 1",
    "Transitive": "{xy}, {yz}, not {xz}",
    "Symmetric": "{xy}, not {yx}",
    "Asymmetric": "{xy}, {yx}",
    "Reflexive": "thing(X), not {xx}",
    "Irreflexive": "{xx}",
}
_COUNTS = {"min": ">=", "max": "<=", "exactly": "="}


class Encoding:
    def __init__(self, context: Axioms, axioms: list[Node]) -> None:
        self.context, self.literals = context, Literals(context, axioms)
        self.terms: list[Term] = []
        self.lines = [f"value(v(0..{len(self.literals.values) - 1}))."]
        self.lines += ["any(X) :- thing(X).", "any(X) :- value(X).", "#defined never/1. #defined never/2."]
        self.lines += ["everywhere(X, Y) :- thing(X), thing(Y).", "anyvalue(X, Y) :- thing(X), value(Y)."]
        self.lines += ["#show member/2. #show link/3. #show named/2."]
        self._numbers: dict[tuple[str, Term], int] = {}
        self._predicates: dict[tuple[Expression, bool], str] = {}
        self._individuals = 0
        self.links_everything = False
        """Whether an axiom uses the property that links any two things."""
        for axiom in axioms:
            self._axiom(axiom)

    def _number(self, role: str, term: Term, guess: str) -> int:
        if (role, term) not in self._numbers:
            self._numbers[role, term] = len(self.terms)
            self.lines.append(guess.replace("@", str(len(self.terms))))
            self.terms.append(term)
        return self._numbers[role, term]

    def _forbid(self, *conditions: str) -> None:
        self.lines.append(f":- {', '.join(conditions) or '#true'}.")

    def _is(self, term: Expression, variable: str) -> str:
        """That a variable stands for an individual or a literal."""
        term = str(term)
        if is_literal(term):
            number = self.literals.numbers.get(identity(term))
            return f"never({variable})" if number is None else f"{variable} = v({number})"
        self._individuals += ("individual", term) not in self._numbers
        # Things are interchangeable, so the nth individual need look no further than the first n and thing 1.
        guess = f"1 {{ named(@, X): thing(X), X <= {self._individuals + 1} }} 1."
        return f"named({self._number('individual', term, guess)}, {variable})"

    def _link(self, link: Expression, start: str, end: str) -> str:
        if isinstance(link, Node):
            return self._link(link.parts[0], end, start)
        fixed = {
            "topObject": "everywhere",
            "topData": "anyvalue",
            "bottomObject": "never",
            "bottomData": "never",
        }
        for name, predicate in fixed.items():
            if link == OWL(f"{name}Property"):
                self.links_everything |= name == "topObject"
                return f"{predicate}({start}, {end})"
        target = "value" if link in self.context.data_properties else "thing"
        number = self._number("property", link, f"{{ link(@, X, Y) }} :- thing(X), {target}(Y).")
        return f"link({number}, {start}, {end})"

    def member(self, expression: Expression, variable: str) -> str:
        """That a variable stands for a member of a class or data range."""
        if expression in (THING, NOTHING):
            return f"{'any' if expression == THING else 'never'}({variable})"
        is_data = self.context.is_data(expression)
        if isinstance(expression, str) and not is_data:
            return f"member({self._number('class', expression, '{ member(@, X) } :- thing(X).')}, {variable})"
        if (expression, is_data) not in self._predicates:
            name = self._predicates[expression, is_data] = f"e{len(self._predicates)}"
            if isinstance(expression, Node) and not is_data:
                bodies = self._ways(expression)
            else:
                values = enumerate(self.literals.values)
                bodies = [f"X = v({n})" for n, value in values if self.literals.lies_in(value, expression)]
            self.lines += [f"#defined {name}/1.", *(f"{name}(X) :- {body}." for body in bodies)]
        return f"{self._predicates[expression, is_data]}({variable})"

    def _ways(self, expression: Node) -> list[str]:
        kind, parts = expression
        if kind in ("and", "or"):
            members = [f"thing(X), {self.member(part, 'X')}" for part in parts]
            return members if kind == "or" else [", ".join(members)]
        if kind == "not":
            return [f"thing(X), not {self.member(parts[0], 'X')}"]
        if kind == "oneOf":
            return [self._is(part, "X") for part in parts]
        if kind == "self":
            return [self._link(parts[0], "X", "X")]
        link = self._link(parts[0], "X", "Y")
        if kind == "value":
            return [f"{link}, {self._is(parts[1], 'Y')}"]
        filler = self.member(parts[1], "Y")
        if kind == "only":
            return [f"thing(X), #count {{ Y: {link}, not {filler} }} = 0"]
        if kind == "some":
            return [f"{link}, {filler}"]
        return [f"thing(X), #count {{ Y: {link}, {filler} }} {_COUNTS[kind]} {parts[2]}"]

    def _axiom(self, axiom: Node) -> None:
        kind, parts = axiom
        member, link, forbid = self.member, self._link, self._forbid
        for below, above in inclusions(axiom):
            forbid("thing(X)", member(below, "X"), f"not {member(above, 'X')}")
        if kind in ("DisjointClasses", "DisjointUnionOf"):
            apart = enumerate(parts[kind == "DisjointUnionOf" :])
            forbid(
                "thing(X)", f"#count {{ {'; '.join(f'{n}: ' + member(part, 'X') for n, part in apart)} }} > 1"
            )
        elif kind in _FORBIDDEN:
            pairs = ("xy", "yz", "xz", "yx", "xx")
            forbid(_FORBIDDEN[kind].format(**{pair: link(parts[0], *pair.upper()) for pair in pairs}))
        elif kind in ("Domain", "Range"):
            forbid(link(parts[0], "X", "Y"), f"not {member(parts[1], 'X' if kind == 'Domain' else 'Y')}")
        elif kind == "SubPropertyOf":
            steps = parts_of(parts[0], "chain") or parts[:1]
            stops = [f"X{number}" for number in range(len(steps) + 1)]
            path = [link(step, *ends) for step, ends in zip(steps, pairwise(stops), strict=True)]
            forbid(*path, f"not {link(parts[1], stops[0], stops[-1])}")
        elif kind in ("EquivalentProperties", "InverseOf", "DisjointProperties"):
            for first, second in combinations(parts, 2):
                one, other = link(first, "X", "Y"), link(second, *("YX" if kind == "InverseOf" else "XY"))
                if kind == "DisjointProperties":
                    forbid(one, other)
                else:
                    forbid(one, f"not {other}")
                    forbid(other, f"not {one}")
        elif kind in ("SameAs", "DifferentFrom"):
            for first, second in combinations(parts, 2):
                forbid(self._is(first, "X"), self._is(second, "Y"), "X != Y" if kind == "SameAs" else "X = Y")
        elif kind in ("Type", "Fact", "NegativeFact"):
            self._rule([axiom] * (kind == "NegativeFact"), [axiom] * (kind != "NegativeFact"))
        elif kind == "Rule":
            self._rule(*sides_of(axiom))
        elif kind == "HasKey":
            keys = [link(key, owner, f"K{n}") for n, key in enumerate(parts[1:]) for owner in "XY"]
            forbid("named(_, X), named(_, Y), X < Y", member(parts[0], "X"), member(parts[0], "Y"), *keys)

    def _rule(self, body: list[Node], head: list[Node]) -> None:
        """A rule binds every thing, named or not, and whatever its built-ins say: what obeys this obeys the rule.

        A relation of three or more arguments is left empty.
        """
        if any(atom.kind == "Fact" and len(atom.parts) > 3 for atom in body):
            return
        variables: dict[Expression, str] = {}

        def encoded(atom: Node) -> str:
            arguments = atom.parts[atom.kind not in ("SameAs", "DifferentFrom") :]
            names = [variables.setdefault(part, f"X{len(variables)}") for part in arguments]
            if atom.kind == "Type":
                return self.member(atom.parts[0], names[0])
            if atom.kind in ("SameAs", "DifferentFrom"):
                return (" = " if atom.kind == "SameAs" else " != ").join(names)
            return self._link(atom.parts[0], *names) if len(names) == 2 and atom.kind != "call" else "#false"

        given = [encoded(atom) for atom in body if atom.kind != "call"]
        for denial in [f"not {encoded(atom)}" for atom in head] or ["#true"]:
            bound = (
                f"any({x})" if str(part)[0] == "?" else self._is(part, x) for part, x in variables.items()
            )
            self._forbid(*given, *bound, denial)
        for part in variables:
            if is_literal(str(part)) and head and not body and self._is(part, "X").startswith("never"):
                self._forbid()  # A fact with an ill-typed value is true in no model.
