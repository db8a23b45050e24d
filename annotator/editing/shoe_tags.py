"""The SHOE of a page, edited in place (dissertation 5.2.2)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from annotator.editing.claims import Claim, claim_id, topic_of, unused_id
from annotator.editing.source import Source, Splice
from annotator.writing.names import Declarations, unused
from annotator.writing.shoe import as_claim, as_instance, by_instance
from kb.model.namespaces import SHOE_BASE
from kb.model.ontology import Ontology
from kb.model.problems import Problem
from kb.model.rules import Atom
from kb.model.shoe import Category, Instance, Relation, ShoeMarkup, UseOntology
from kb.model.terms import Term, local_name
from kb.ontology.shoe.claims import resolve_claims
from kb.ontology.shoe.references import key_term, term_in, used_iri
from markup.shoe.reader import read_shoe
from markup.shoe.scanner import Tag
from markup.shoe.tree import CLAIMS, Node, build_tree
from markup.shoe.writer import Syntax, write_shoe


@dataclass(eq=False)
class _Instance:
    key: Term
    node: Node | None
    """None in the syntax of 1996, where the page itself is the instance."""
    uses: dict[str, tuple[UseOntology, Node]]
    """The prefixes in scope."""
    claims: list["_Claim"] = field(default_factory=list)


@dataclass(eq=False)
class _Claim:
    claim: Claim
    node: Node
    use: Node | None


def _walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(node.children)


class ShoeTags:
    def __init__(self, source: Source, url: str, ontologies: Mapping[str, Ontology]) -> None:
        self._source = source
        self._root, _ = build_tree(source.text, url)
        self._nodes = list(_walk(self._root))[1:]
        self._instances: list[_Instance] = []
        markup, by_line = self._read(url)
        self._base = markup.base
        self.problems: list[Problem] = []
        waiting: list[tuple[Instance, dict[str, tuple[UseOntology, Node]]]] = [
            (each, {}) for each in markup.instances
        ]
        taken: set[str] = set()
        for instance, around in waiting:
            uses = around | {use.prefix: (use, by_line[use.line or 0]) for use in instance.uses}
            node = by_line.get(instance.line or 0)
            placed = _Instance(
                key_term(instance.key, self._base),
                node if node and node.tag.name == "instance" else None,
                uses,
            )
            self._instances.append(placed)
            waiting += [(inner, uses) for inner in instance.subinstances]
            for claim in instance.claims:
                alone = Instance(instance.key, uses=[use for use, _ in uses.values()], claims=[claim])
                facts, problems = resolve_claims(ShoeMarkup([], [alone], self._base), url, ontologies)
                node, use = by_line[claim.line or 0], uses.get(claim.name.partition(".")[0])
                self.problems += [
                    replace(each, line=node.tag.line) for each in problems if each.severity == "error"
                ]
                name = claim_id("shoe", instance.key, use and used_iri(use[0]), replace(claim, line=None))
                taken.add(name := unused_id(name, taken))
                for _, atom in facts:
                    group = claim_id(len(self._instances), *topic_of(atom))
                    placed.claims.append(_Claim(Claim(name, atom, "shoe", group=group), node, use and use[1]))
        self.claims = [each.claim for instance in self._instances for each in instance.claims]
        self.uses = [use for instance in self._instances for use, _ in instance.uses.values()]

    def _read(self, url: str) -> tuple[ShoeMarkup, dict[int, Node]]:
        """The reader tells a claim's line, which names its element once each has a line of its own."""
        elements = [node for node in self._nodes if node.tag.name in ("instance", *CLAIMS)]
        if len(by_line := {node.tag.line: node for node in elements}) == len(elements):
            return read_shoe(self._source.text, url)[0], by_line
        starts, text = sorted(node.tag.start for node in self._nodes), self._source.text
        spread = " \n".join(text[start:end] for start, end in pairwise([0, *starts, len(text)]))
        twins = list(_walk(build_tree(spread, url)[0]))[1:]
        by_line = {twin.tag.line: node for twin, node in zip(twins, self._nodes, strict=True)}
        return read_shoe(spread, url)[0], by_line

    def edit(
        self, claims: Mapping[str, Claim], declarations: Declarations
    ) -> tuple[list[Splice], list[Instance]]:
        """`claims` are all that are to be in SHOE. Gives the splices, and new instances for those that need one."""
        lists: dict[str, list[Atom]] = defaultdict(list)
        for claim in reversed(list(claims.values())):
            lists[claim.group].append(claim.atom)
        dropped: list[_Claim] = []
        written: dict[_Instance, list[tuple[Atom, Node | None]]] = defaultdict(list)
        added: list[Atom] = []
        for instance in self._instances:
            for each in instance.claims:
                # The values of a list fill the places of those that stay, in their new order.
                atom = lists[each.claim.group].pop() if each.claim.id in claims else None
                if atom == each.claim.atom:
                    continue
                dropped.append(each)
                is_rekeyed = (
                    atom and instance.key in each.claim.atom.arguments and instance.key not in atom.arguments
                )
                if atom and self._can_grow(instance) and not is_rekeyed:
                    written[instance].append((atom, each.node))
                elif atom:
                    added.append(atom)
        added += [lists[claim.group].pop() for claim in claims.values() if lists[claim.group]]
        homes = {each.key: each for each in reversed(self._instances) if self._can_grow(each)}
        fresh = []
        for key, atoms in by_instance(added, homes).items():
            if home := homes.get(key):
                written[home] += [(atom, None) for atom in atoms]
            else:
                fresh.append(as_instance(key, atoms, declarations, self._base))
        needed: set[int] = set()
        splices = [
            splice for home in written for splice in self._grow(home, written[home], declarations, needed)
        ]
        gone = self._left_without_purpose({id(each.node) for each in dropped}, needed)
        for node in self._outermost(self._root, gone):
            splices += self._removals(node)
        return splices, fresh

    def _can_grow(self, instance: _Instance) -> bool:
        node = instance.node
        if not (node and node.end_tag and instance.claims):
            return False
        return self._source.text[node.tag.start : node.tag.start + 9].lower() == "<instance"

    def _grow(
        self,
        home: _Instance,
        atoms: list[tuple[Atom, Node | None]],
        declarations: Declarations,
        needed: set[int],
    ) -> Iterator[Splice]:
        """A claim goes where the one that it replaces was, or else at the end of its instance."""
        assert home.node and home.node.end_tag
        needed.add(id(home.node))
        first = home.node.children[0].tag.start
        indent = self._source.indentation(home.claims[0].node.tag.start)
        syntax: Syntax = "xml" if any(node.tag.self_closing for node in _walk(home.node)) else "html"
        in_use = {id(each.use) for instance in self._instances for each in instance.claims}
        uses = {prefix: use for prefix, (use, node) in home.uses.items() if id(node) in in_use}
        for atom, replaced in atoms:
            name, prefix = local_name(atom.predicate), ""
            if atom.predicate not in SHOE_BASE:
                prefix = next(
                    (key for key, use in uses.items() if term_in(used_iri(use), name) == atom.predicate), ""
                )
                if not prefix:
                    [use] = as_instance(home.key, [atom], declarations, self._base).uses
                    prefix = unused(use.prefix, [*uses, *(each.prefix for each in self.uses)])
                    uses[prefix] = replace(use, prefix=prefix)
                    yield self._source.insertion(
                        first, _inner(Instance("x", uses=[uses[prefix]]), syntax), indent
                    )
                elif prefix in home.uses:
                    needed.add(id(home.uses[prefix][1]))
            position = (replaced.tag if replaced else home.node.end_tag).start
            claim: Category | Relation = as_claim(atom, home.key, prefix, self._base)
            yield self._source.insertion(position, _inner(Instance("x", claims=[claim]), syntax), indent)

    def _left_without_purpose(self, gone: set[int], needed: set[int]) -> set[int]:
        """The removed claims, with the USE-ONTOLOGY and INSTANCE elements that were there only for them."""
        claims = [each for instance in self._instances for each in instance.claims]
        valid = {id(each.node) for each in claims}
        # A claim with a mistake in it is not listed, but needs its prefix once it is mended.
        prefixes = {
            node.tag.attributes.get("name", "").partition(".")[0]
            for node in self._nodes
            if node.tag.name in ("category", "relation") and id(node) not in valid
        }
        needed = needed | {id(each.use) for each in claims if id(each.node) not in gone}
        gone = gone | {
            id(each.use)
            for each in claims
            if each.use
            and id(each.use) not in needed
            and each.use.tag.attributes.get("prefix") not in prefixes
        }
        for node in reversed(self._nodes):
            is_plain = node.tag.name == "instance" and "delegate-to" not in node.tag.attributes
            if (
                is_plain
                and node.children
                and id(node) not in needed
                and gone.issuperset(map(id, node.children))
            ):
                gone.add(id(node))
        return gone

    def _outermost(self, root: Node, gone: set[int]) -> Iterator[Node]:
        waiting = list(root.children)
        for node in waiting:
            if id(node) in gone:
                yield node
            else:
                waiting += node.children

    def _removals(self, node: Node) -> Iterator[Splice]:
        """Only tags go: SHOE elements may have the page's own text between them."""
        tags: list[Tag] = [tag for each in _walk(node) for tag in (each.tag, each.end_tag) if tag]
        spans: list[list[int]] = []
        for tag in sorted(tags, key=lambda tag: tag.start):
            if spans and not self._source.text[spans[-1][1] : tag.start].strip():
                spans[-1][1] = tag.end
            else:
                spans.append([tag.start, tag.end])
        return (self._source.removal(start, end) for start, end in spans)


def _inner(instance: Instance, syntax: Syntax) -> str:
    """What the writer puts inside an instance."""
    depth = 2 if syntax == "xml" else 1
    lines = write_shoe(ShoeMarkup(instances=[instance]), syntax).split("\n")[depth : -depth - 1]
    return "\n".join(line[2 * depth :] for line in lines)
