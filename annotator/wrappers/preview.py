"""A wrapper that is being built, as the data that its page shows."""

from collections import Counter
from typing import Any

from annotator.editing.parsed_page import ParsedPage
from annotator.editor.pickers import describe, fitting_properties
from annotator.editor.session import Session
from annotator.editor.values import Slot
from annotator.editor.vocabulary import EditorVocabulary, commonness
from annotator.wrappers.adoption import Adoption
from annotator.wrappers.claims import claims_of
from annotator.wrappers.composing import name_for
from annotator.wrappers.definition import parse_wrapper
from annotator.wrappers.elements import NoMatchError, find_records, find_rows, text_of
from annotator.wrappers.meanings import key_field, key_names, record_classes
from annotator.wrappers.model import Template, Wrapper
from annotator.wrappers.output import write_claims
from annotator.wrappers.records import Table, run_wrapper
from annotator.writing.names import Declarations, is_shoe_term
from annotator.writing.separate import as_shoe
from kb.model.errors import ShoetreeError
from kb.model.namespaces import SCHEMA
from kb.model.rules import Atom
from kb.model.terms import Term
from kb.ontology.shoe.claims import resolve_claims

MOST_ROWS = 200
MOST_ADOPTED = 5000

_SHOWN_CLAIMS = 600
_MOST_OUTLINED = 1000


def state_of(session: Session) -> dict[str, Any]:
    """A wrapper that is being typed is often wrong, so its mistakes are part of the answer."""
    draft = session.draft
    state = {
        "id": draft.id,
        "url": draft.url,
        "title": draft.title,
        "revision": draft.revision,
        "text": draft.wrapper,
        "name": name_for(draft.url),
        "problem": "",
        "fields": [],
        "rows": [],
        "count": 0,
        "records": [],
        "left_out": [],
        "warnings": [],
        "class": None,
        "markup": "",
        "claims": 0,
        "key": [],
        "is_adopted": False,
        "outdated": 0,
    }
    try:
        return state | (_results(session, parse_wrapper(draft.wrapper)) if draft.wrapper.strip() else {})
    except ShoetreeError as error:
        return state | {"problem": str(error)}


def typed_claims(session: Session, wrapper: Wrapper, atoms: list[Atom]) -> list[Atom]:
    """With their values typed as their ontologies say."""
    return [
        *_resolved(session, wrapper, atoms)[0],
        *(atom for atom in atoms if not is_shoe_term(atom.predicate)),
    ]


def _resolved(session: Session, wrapper: Wrapper, atoms: list[Atom]) -> tuple[list[Atom], list[str]]:
    """The SHOE claims among the atoms, with their values typed as their ontologies say; and some of their problems."""
    markup = as_shoe([atom for atom in atoms if is_shoe_term(atom.predicate)], Declarations(wrapper.uses), "")
    facts, problems = resolve_claims(markup, session.page.parsed.url, session.page.ontologies)
    return [atom for _, atom in facts], list(dict.fromkeys(problem.message for problem in problems))[:3]


def _results(session: Session, wrapper: Wrapper) -> dict[str, Any]:
    page, vocabulary = session.page.parsed, session.vocabulary
    table = run_wrapper(wrapper, page)
    atoms, key, classes = claims_of(wrapper, table, page), key_field(wrapper), record_classes(wrapper)
    syntax = "shoe" if any(is_shoe_term(atom.predicate) for atom in atoms) else "jsonld"
    warnings = [*table.warnings, *_resolved(session, wrapper, atoms[:_SHOWN_CLAIMS])[1]]
    keys = Counter(term for row in table.rows if key is not None for term in row[key])
    if sharing := sum(count for count in keys.values() if count > 1):
        warnings.append(f"{sharing:,} records share a key with another, and so describe the same thing.")
    adoption = None
    if session.draft.adopted and len(atoms) <= MOST_ADOPTED and not table.mismatch:
        adoption = Adoption(session, wrapper, typed_claims(session, wrapper, atoms))
    return {
        "name": wrapper.name,
        "problem": table.mismatch and f"The wrapper does not match this page: {table.mismatch}.",
        "fields": [_column(vocabulary, wrapper, index, key, classes) for index in range(len(wrapper.fields))],
        "rows": table.texts()[:MOST_ROWS],
        "count": len(table.rows),
        **(_outlines(page, wrapper, table) if wrapper.record.selects else {}),
        "warnings": warnings,
        "class": describe(vocabulary, classes[0]) if classes else None,
        "markup": write_claims(wrapper, atoms[:_SHOWN_CLAIMS], page.url, syntax) if atoms else "",
        "syntax": syntax,
        "claims": len(atoms),
        "key": list(key_names(wrapper)),
        "is_adopted": bool(adoption and adoption.is_update),
        "outdated": len(adoption.withdrawn) if adoption else 0,
    }


def _outlines(page: ParsedPage, wrapper: Wrapper, table: Table) -> dict[str, list[int]]:
    """If no record has any field, all are outlined, so that a click can add one."""
    runs = [source for source in table.sources if not isinstance(source, str)]
    try:
        runs = runs or find_records(page, wrapper.region, wrapper.record)
    except NoMatchError:
        return {}
    tops = {run[0] for run in runs}
    others = (run for run in find_rows(page, wrapper.region, wrapper.record) if run[0] not in tops)
    return {
        "records": [page.numbers[element] for run in runs[:_MOST_OUTLINED] for element in run],
        "left_out": [page.numbers[run[0]] for run in others if text_of(run)],
    }


def _meaning(template: Template) -> Term:
    """A field that names a part, such as a place, means the property that leads to that part."""
    return (
        template.through[-1][0]
        if template.through and template.predicate == SCHEMA("name")
        else template.predicate
    )


def _column(
    vocabulary: EditorVocabulary, wrapper: Wrapper, index: int, key: int | None, classes: list[Term]
) -> dict[str, Any]:
    item = wrapper.fields[index]
    chosen = next(
        (
            (_meaning(each), each.arguments.index(key))
            for each in wrapper.templates
            if key is not None and each.arguments in ((key, index), (index, key))
        ),
        None,
    )
    fitting = fitting_properties(vocabulary, classes, []) if classes and index != key else []
    options = [
        (each.term, place)
        for each, place in sorted(fitting, key=lambda pair: (pair[1], commonness(pair[0].term), pair[0].term))
        if len(each.arguments) <= 2 and (item.type != "url" or Slot.of(each, 1 - place).takes_links)
    ]
    return {
        "name": item.name,
        "is_key": index == key,
        "is_link": item.type == "url",
        "is_located": not item.of,
        "options": [
            {
                "term": term,
                "position": place,
                "label": vocabulary.label(term),
                "chosen": (term, place) == chosen,
            }
            for term, place in dict.fromkeys([*options, *([chosen] if chosen else [])])
        ],
    }
