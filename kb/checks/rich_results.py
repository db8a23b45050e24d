"""Which of Google's rich results a page qualifies for. The requirements are the shapes in `profiles/`."""

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from rdflib import SH

from kb.checks.derived_properties import DerivedProperties
from kb.checks.finding import Finding
from kb.checks.items import Items
from kb.checks.outlines import Outline, Outliner, Steps, unfold
from kb.checks.report import NOT_ELIGIBLE
from kb.checks.rich_result_profile import Feature, profile
from kb.checks.shacl import Violation
from kb.checks.values import Fault, check_values
from kb.model.document import join_ntriples
from kb.model.problems import Severity
from kb.model.terms import Term, Triple

# A thing that is only the value of other properties is mentioned: it is not what the page describes.
_DESCRIBING = frozenset((
    *("mainEntity", "mainEntityOfPage", "isPartOf", "hasPart", "hasVariant", "item", "itemListElement"),
    *("video", "subjectOf", "associatedMedia", "image", "breadcrumb", "review", "reviews", "aggregateRating"),
    *("event", "events", "subEvent", "about", "dataset", "department", "isVariantOf"),
))  # fmt: skip
_POINTING = frozenset(("url", "isVariantOf"))
"""All that a page says of a variant which another page describes."""
_SPOILING = frozenset(("rating-out-of-range", "negative-price", "negative-count", "bad-currency"))


class Gap(NamedTuple):
    """Something that a rich result asks for."""

    path: str
    """Properties from the thing on, such as `offers.price`. Alternatives are joined by ` or `."""
    required: bool
    thing: Term
    """The thing that should have the last of them."""
    fault: str = ""
    """If there is a value, what is wrong with it."""
    is_mistake: bool = True
    """If not, Google does not show such a thing: `path` is its class, and `fault` says why."""


class Verdict(NamedTuple):
    feature: str
    """Such as `Merchant listing`."""
    thing: Term
    qualifies: bool
    gaps: list[Gap]
    is_part: bool = False
    """Whether the thing is only a part of what the rich result shows, as a step is of a recipe."""


class _OutlineGap(NamedTuple):
    path: str
    required: bool
    steps: Steps
    fault: str
    is_mistake: bool = True


def rich_results(triples: Iterable[Triple]) -> list[Verdict]:
    """For one page's facts, each rich result that they aim at, and what they lack for it."""
    page = Items(triples)
    return judge(page, list(check_values(page)))


def judge(page: Items, faults: Collection[Fault]) -> list[Verdict]:
    """An impossible rating or price among `faults` disqualifies the things that hold it."""
    spoilt = {fault.thing for fault in faults if fault.finding.code in _SPOILING}
    verdicts, derived = [], DerivedProperties(page)
    for thing in page.types:
        for feature in _features_of(page.classes(thing)):
            if _applies(feature, page, thing):
                outliner = Outliner(page, derived, feature)
                gaps = [
                    Gap(path or page.kind(thing), required, outliner.follow(thing, steps), fault, is_mistake)
                    for path, required, steps, fault, is_mistake in _validate(
                        feature, outliner.outline(thing)
                    )
                ]
                unmet = any(gap.required and feature.extras.isdisjoint(gap.path.split(".")) for gap in gaps)
                if gaps or not feature.is_part:
                    qualifies = spoilt.isdisjoint(outliner.seen) and not unmet and not feature.is_part
                    verdicts.append(Verdict(feature.name, thing, qualifies, gaps, feature.is_part))
    return verdicts


@lru_cache(maxsize=4096)
def _features_of(classes: frozenset[str]) -> list[Feature]:
    return [each for each in profile().features if each.classes & classes and not each.unless & classes]


def _applies(feature: Feature, page: Items, thing: Term) -> bool:
    item = page.items[thing]
    if feature.only_with and all(
        page.classes(value) & feature.not_with for name in feature.only_with for value in item.get(name, ())
    ):
        return False
    # A link back from a thing's own part, as an offer's itemOffered is, does not make it a mention.
    names = {
        name
        for parent, name in page.parents.get(thing, ())
        if name in _DESCRIBING or not any(parent in values for values in item.values())
    }
    if (names or "isVariantOf" in item) and item.keys() <= _POINTING:
        return False
    if not names or feature.is_part:
        return not names
    return not _DESCRIBING.isdisjoint(names) or ("publisher" in names and thing[0] == "<")


@lru_cache(maxsize=20_000)
def _validate(feature: Feature, outline: Outline) -> list[_OutlineGap]:
    root, triples, places = unfold(outline)
    with profile().lock:
        violations = profile().shapes.validate(
            [join_ntriples(triples)], focus_nodes=[root[1:-1]], use_shapes=[feature.shape]
        )
    # A shape for the properties of a value says nothing of text, or of a URL that the page does not describe.
    gaps = {_gap(each, places): None for each in violations if each.focus in places}
    lacking = {gap.path for gap in gaps if not gap.fault and gap.required}
    kept = (gap for gap in gaps if not (gap.fault and gap.path in lacking))
    return sorted(kept, key=lambda gap: (gap.path, gap.fault))


def _gap(violation: Violation, places: dict[Term, Steps]) -> _OutlineGap:
    """A shape's `sh:name` says what is lacking, and its `sh:message` what is wrong with a value."""
    graph, steps = profile().shapes.graph, places[violation.focus]
    fault = str(graph.value(violation.shape, SH.message) or "")
    if violation.severity == "info":
        return _OutlineGap("", True, steps, fault, is_mistake=False)
    lacking = str(graph.value(violation.shape, SH.name) or violation.path)
    prefix = "".join(f"{name}." for name, _ in steps)
    path = " or ".join(prefix + each for each in lacking.split(" or "))
    holder = steps if fault else places.get(violation.value or "", steps)
    return _OutlineGap(path, violation.severity == "error", holder, fault)


def as_findings(page: Items, verdicts: Iterable[Verdict]) -> Iterator[Finding]:
    """An error for each requirement that is not met, and one warning for all that a thing should also have."""
    for feature, thing, _, gaps, _ in verdicts:
        kind = page.kind(thing)
        for path, required, holder, fault, is_mistake in gaps:
            neighbour, place = page.telling_text(holder), page.kind(holder) or kind
            if not is_mistake:
                yield Finding(NOT_ELIGIBLE, "info", f"{feature}: the {kind} {fault}.", kind, "", neighbour)
            elif fault:
                severity: Severity = "error" if required else "warning"
                name, message = path.rpartition(".")[2], f"{feature}: {path} of the {kind} {fault}."
                place = name if name in page.items[holder] else place
                yield Finding("unusable-value", severity, message, place, "", neighbour)
            elif required:
                message = f"{feature}: the {kind} needs {path}."
                absent = path.partition(" ")[0].rpartition(".")[2]
                yield Finding("missing-required", "error", message, place, "", neighbour, absent)
        if wanted := dict.fromkeys(gap.path for gap in gaps if not gap.required and not gap.fault):
            message = f"{feature}: the {kind} should also have {', '.join(wanted)}."
            yield Finding("missing-recommended", "warning", message, kind, "", page.telling_text(thing))
