"""Random edits to real pages. extruct must read back exactly those edits, order and repeats included.

The same edits are made to a plain copy of the page's JSON. The n-th value of a key in that copy is taken
to be the n-th claim of that property, so nothing here relies on how the annotator finds a claim's place.
"""

import csv
import gzip
import os
import random
import re
from collections import Counter, defaultdict
from copy import deepcopy
from dataclasses import dataclass, field

import pytest
from extruct.jsonld import JsonLdExtractor
from extruct.utils import parse_html
from warcio.archiveiterator import ArchiveIterator

from annotator.editor.actions import Editor
from annotator.editor.drafts import Draft
from annotator.editor.known_instances import KnownThings
from annotator.editor.session import Session
from annotator.editor.vocabulary import EditorVocabulary
from kb.model.errors import UsageError
from kb.model.terms import local_name
from tests.support.annotating import marked, schema

SEED = os.environ.get("SHOETREE_TEST_SEED", "")
"""Setting it also takes in the pages of the WARC archives, and edits each saved page a second time."""
EDITS = 8
SCRIPT = re.compile(rb"(?is)<script[^>]*ld\+json.*?</script\s*>|\s")


@dataclass(eq=False)
class Value:
    data: object
    """A scalar, a list of values, or a dict of them."""
    claim: str = ""
    parent: "Value | None" = field(default=None, repr=False)
    key: str = ""

    @classmethod
    def of(cls, data, parent=None, key=""):
        value = cls(data, parent=parent, key=key)
        if isinstance(data, dict):
            value.data = {name: cls.of(each, value, name) for name, each in data.items()}
        elif isinstance(data, list):
            value.data = [cls.of(each, value, key) for each in data]
        return value

    def walk(self):
        yield self
        children = self.data.values() if isinstance(self.data, dict) else self.data
        if isinstance(self.data, dict | list) and self.key != "@context":
            for child in children:
                yield from child.walk()

    def plain(self):
        if isinstance(self.data, dict):
            return {name: each.plain() for name, each in self.data.items()}
        return [each.plain() for each in self.data] if isinstance(self.data, list) else self.data

    def remove(self):
        """An array goes with its last value."""
        if isinstance(self.parent.data, dict):
            del self.parent.data[self.key]
            return
        self.parent.data.remove(self)
        if not self.parent.data:
            self.parent.remove()

    @property
    def node(self):
        return self.parent if isinstance(self.parent.data, dict) else self.parent.node


class Run:
    """A draft of one page, and the JSON that saving it must give. Each edit returns whether it was made."""

    def __init__(self, page, surroundings, chance):
        self.page, self.surroundings, self.chance = page, surroundings, chance
        self.draft, self.count = Draft(page.page.url), 0
        self.root = Value.of(jsonld_of(page.page.body, page.source.encoding))
        claims, values = defaultdict(list), defaultdict(list)
        for claim in page.claims.values():
            if claim.syntax == "jsonld" and len(claim.atom.arguments) == 2:
                claims[local_name(claim.atom.predicate)].append(claim)
        for value in self.root.walk():
            if value.data is not None and not isinstance(value.data, list):
                values[value.key].append(value)
        for key, found in claims.items():
            if len(found) == len(values[key]) and all(claim.editable for claim in found):
                for claim, value in zip(found, values[key], strict=True):
                    value.claim = claim.id

    @property
    def session(self):
        return Session(self.draft, self.page, *self.surroundings)

    def pick(self, condition):
        found = [value for value in self.root.walk() if value.claim and condition(value)]
        listed = [value for value in found if isinstance(value.parent.data, list)]
        return self.chance.choice(listed if listed and self.chance.random() < 0.6 else found or [None])

    def uses(self, text):
        return sum(value.data == text for value in self.root.walk())

    def new_text(self, value):
        """Of the same sort as the old value."""
        self.count += 1
        old = str(value.data)
        for pattern, text in (
            (r"https?://schema\.org/\w+", "https://schema.org/SoldOut"),
            (r"(https?:)?/\S*", f"https://example.org/new/{self.count}"),
            (r"\d{4}-\d\d-\d\d.*", f"2031-02-{self.count + 10}"),
            (r"P[T\d]\S*", f"PT{self.count}M"),
            (r"-?[\d.]+", str(self.count + 700)),
            (r"[A-Z]{3}", "CHF"),
        ):
            if re.fullmatch(pattern, old):
                return text
        return f'Edit {self.count}: "crème" & <b> 苔'

    def state(self, value, text, **options):
        """Gives the id of the new claim, or of the one that was replaced. None if the value is refused."""
        session = self.session
        atom, before = session.claims[value.claim].atom, set(self.draft.changes.added)
        try:
            Editor(session).add_claim(
                atom.predicate, [{"term": atom.arguments[0]}, {"text": text}], **options
            )
        except UsageError as error:
            assert re.search(" is not | does not name ", str(error)), error
            return None
        return next(iter(self.draft.changes.added.keys() - before), value.claim)

    def edit(self):
        value = self.pick(lambda value: type(value.data) in (str, int, float))
        if not value or not self.state(value, text := self.new_text(value), replaces=value.claim):
            return False
        value.data = text if isinstance(value.data, str) else int(text)
        return True

    def add(self):
        """A new value or a repeat, at the end of a list of texts."""
        value = self.pick(
            lambda value: value.key in ("recipeIngredient", "keywords", "recipeCategory", "name")
        )
        if not value or not isinstance(value.data, str):
            return False
        if any(self.uses(each.data) > 1 for key, each in value.node.data.items() if key in ("@id", "id")):
            return False
        is_repeatable = re.fullmatch(r"\w[\w ,]*\w", value.data) and self.chance.random() < 0.6
        text = value.data if is_repeatable else self.new_text(Value(""))
        if value.parent is value.node:
            value.parent.data[value.key] = holder = Value([value], parent=value.parent, key=value.key)
            value.parent = holder
        value.parent.data.append(Value(text, self.state(value, text, again=True), value.parent, value.key))
        return True

    def delete(self):
        value = self.pick(
            lambda value: (
                sum(each.claim != "" for each in value.node.walk()) > 1 + sum(1 for _ in value.walk())
            )
        )
        # A nested thing that is also referred to elsewhere is kept, which has a test of its own.
        keys = (
            [each for each in value.walk() if each.key == "@id" and len(each.parent.data) > 1]
            if value
            else []
        )
        if not value or any(self.uses(each.data) > 1 for each in keys):
            return False
        Editor(self.session).remove_claim(value.claim)
        value.remove()
        return True

    def move(self):
        value = self.pick(lambda value: isinstance(value.parent.data, list) and len(value.parent.data) > 1)
        if not value or not all(each.claim for each in value.parent.data):
            return False
        place = self.chance.randrange(len(value.parent.data))
        Editor(self.session).move_claim(value.claim, place)
        value.parent.data.remove(value)
        value.parent.data.insert(place, value)
        return True

    def change_key(self):
        value = self.pick(lambda value: "@id" in value.node.data)
        old = value.node.data["@id"].data if value else ""
        places = [each for each in self.root.walk() if each.data == old]
        if not re.fullmatch(r"https://\S+#\S+", str(old)) or any(each.key != "@id" for each in places):
            return False
        new = self.new_text(Value(old))
        Editor(self.session).change_key(self.session.claims[value.claim].atom.arguments[0], new)
        for each in places:
            each.data = new
        return True

    def undo(self):
        root, depth = deepcopy(self.root), len(self.draft.undo)
        self.chance.choice([self.edit, self.delete, self.move])()
        if len(self.draft.undo) > depth:
            self.draft.step(backwards=True)
        self.root = root
        return True

    def describe(self):
        """A new thing with a list of its own, which any page can take."""
        key = f"https://example.org/soup/{self.chance.randrange(10**9)}"
        term, _ = Editor(self.session).add_instance(schema("Recipe").predicate, "", key)
        ingredient = schema("recipeIngredient").predicate
        for text in ("salt", "leek", "salt"):
            Editor(self.session).add_claim(ingredient, [{"term": term}, {"text": text}], again=True)
        data = {"@context": "https://schema.org", "@id": key, "@type": "Recipe"}
        node = Value.of(data | {"recipeIngredient": ["salt", "leek", "salt"]}, self.root)
        names = list(self.draft.changes.added)[-3:]
        for value, name in zip(node.data["recipeIngredient"].data, names, strict=True):
            value.claim = name
        self.root.data.append(node)


def jsonld_of(body, encoding):
    """What extruct reads, script by script, since one that is broken would stop it."""
    extractor, found = JsonLdExtractor(), []
    scripts = b"".join(re.findall(rb"(?is)<!--.*?-->|<script.*?</script\s*>", body))
    for script in parse_html(b"<p>" + scripts.decode(encoding, "replace").encode(), "utf-8").iter("script"):
        try:
            found += extractor.extract_items(script)
        except ValueError:
            continue
    return found


def without_single_arrays(data):
    """Whether one value is in an array does not matter."""
    if isinstance(data, list):
        return without_single_arrays(data[0]) if len(data) == 1 else list(map(without_single_arrays, data))
    return (
        [(key, without_single_arrays(each)) for key, each in data.items()] if isinstance(data, dict) else data
    )


def real_pages(corpora):
    for folder in (corpora / "markup" / "pages", corpora / "second-sample" / "pages"):
        with (folder / "index.tsv").open(encoding="utf-8") as index:
            for row in csv.DictReader(index, delimiter="\t"):
                if row["syntaxes"]:
                    yield row["url"], gzip.decompress((folder / row["file"]).read_bytes())
    for name in ("search/recipes/pages", "things/shops", "things/news") if SEED else ():
        with (corpora / f"{name}.warc.gz").open("rb") as archive:
            for record in ArchiveIterator(archive):
                if record.rec_type in ("response", "resource"):
                    yield record.rec_headers["WARC-Target-URI"], record.content_stream().read()


def edit_and_check(url, body, surroundings, chance, made):
    page = marked(body, url)
    run = Run(page, surroundings, chance)
    if not any(value.claim for value in run.root.walk()) or chance.random() < 0.2:
        run.describe()
    for _ in range(EDITS):
        edit = chance.choice(
            [run.edit, run.edit, run.add, run.delete, run.move, run.move, run.change_key, run.undo]
        )
        made[edit.__name__] += edit()
    saved = page.edited(run.draft.changes)
    found = jsonld_of(saved, page.source.encoding)
    assert without_single_arrays(found) == without_single_arrays(run.root.plain()), url
    assert SCRIPT.sub(b"", saved) == SCRIPT.sub(b"", body), url
    return saved


@pytest.mark.parametrize("part", range(4))
def test_a_saved_page_has_exactly_the_edits_made(corpora, store, part):
    surroundings = EditorVocabulary({}), KnownThings(store.knowledge.view("web", stated=True))
    made = Counter()
    for url, body in list(real_pages(corpora))[part::4]:
        chance = random.Random(SEED + url)
        saved = edit_and_check(url, body, surroundings, chance, made)
        if SEED:
            edit_and_check(url, saved, surroundings, chance, made)
    assert min(made[name] for name in ("edit", "add", "delete", "move")) > 10, made
