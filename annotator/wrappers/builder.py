"""Building a wrapper in the browser: each click changes its TOML, which is then run again."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from annotator.editing.parsed_page import Element
from annotator.editor.session import Session
from annotator.wrappers.adoption import Adoption, wrapper_name
from annotator.wrappers.claims import claims_of
from annotator.wrappers.composing import Composer, new_wrapper
from annotator.wrappers.css import HEADINGS, selector_for
from annotator.wrappers.definition import parse_wrapper
from annotator.wrappers.elements import NoMatchError, Run, find_records, shown_elements
from annotator.wrappers.field_names import named
from annotator.wrappers.fields import SAMPLE, first_texts, sample_of
from annotator.wrappers.keys import with_distinct_keys, with_key, with_same_omitted
from annotator.wrappers.locating import field_at, heading_at, lineage_in
from annotator.wrappers.meanings import Meanings, key_names
from annotator.wrappers.model import Field, Locator, Wrapper
from annotator.wrappers.omissions import Omissions
from annotator.wrappers.preview import MOST_ADOPTED, typed_claims
from annotator.wrappers.proposal import propose, propose_record
from annotator.wrappers.records import Table, matching_table, run_wrapper
from annotator.wrappers.shapes import alike, separated
from kb.model.errors import TooLargeError, UsageError
from kb.model.terms import Term

_OUTSIDE = "That lies outside the records. Click inside one of the outlined ones, or start again."


class WrapperEditor:
    """For one change to a draft's wrapper."""

    def __init__(self, session: Session) -> None:
        self._session, self._draft, self._page = session, session.draft, session.page.parsed

    @cached_property
    def _wrapper(self) -> Wrapper:
        return parse_wrapper(self._draft.wrapper)

    @cached_property
    def _table(self) -> Table:
        return run_wrapper(self._wrapper, self._page)

    @cached_property
    def _runs(self) -> list[Run]:
        if not self._wrapper.record.selects:
            raise UsageError("Clicks work only where a selector finds the records. Edit the wrapper's text.")
        runs = [source for source in self._table.sources if not isinstance(source, str)]
        return runs or find_records(self._page, self._wrapper.region, self._wrapper.record)

    def _element(self, number: int) -> Element:
        if not 0 <= number < len(self._page.elements):
            raise UsageError("That is not a part of this page. Reload it.")
        return self._page.elements[number]

    def _field(self, index: int) -> int:
        if not 0 <= index < len(self._wrapper.fields):
            raise UsageError("The wrapper has no such field.")
        return index

    def _row_of(self, element: Element) -> int | None:
        lineage = {element, *element.iterancestors()}
        return next((row for row, run in enumerate(self._runs) if not lineage.isdisjoint(run)), None)

    def propose(self, first: int, second: int) -> None:
        record, fields = propose(self._page, self._element(first), self._element(second))
        text = new_wrapper(wrapper_name(self._session, record), self._page.url, record, fields)
        self._draft.wrapper = with_distinct_keys(text, self._page)

    def choices(self, number: int) -> list[dict[str, Any]]:
        """What a click on an element can mean. Each is an action with its details, and a label."""
        found = list(self._choices(self._element(number), number))
        if not found:
            raise UsageError(_OUTSIDE)
        return found

    def _choices(self, element: Element, number: int) -> Iterator[dict[str, Any]]:
        def choice(action: str, label: str, item: Field | None = None, **details: Any) -> dict[str, Any]:
            texts = dict.fromkeys(
                filter(None, first_texts(self._page, self._runs[:SAMPLE], item) if item else ())
            )
            return {"action": action, "label": label, "detail": " · ".join(list(texts)[:3])[:200], **details}

        if self._omitting(element):
            yield choice("take-in", "A record too", element=number)
            return
        row = self._row_of(element)
        if row is None or element.tag in HEADINGS:
            with suppress(UsageError):
                yield choice(
                    "add-heading", "A heading of the records below it", self._heading(element), element=number
                )
        if row is None:
            if self._widened(element):
                yield choice("take-in", "A record too, with those like it", element=number)
            return
        with suppress(UsageError):
            yield choice(
                "add-field", "A field of every record", self._inner_field(element, ""), element=number
            )
        yield choice("leave-out", "Not a record: leave it out", row=row)
        if (narrowed := self._without_alike(row)) and narrowed[1] > 1:
            yield choice("leave-out", f"Leave out all {narrowed[1]:,} rows like it", row=row, alike=True)

    def _inner_field(self, element: Element, selected: str) -> Field:
        if (row := self._row_of(element)) is None:
            raise UsageError(_OUTSIDE)
        run, sample = self._runs[row], sample_of(self._runs)
        item = field_at(run, element, selected, sample)
        texts = first_texts(self._page, sample, item)
        return self._new(named(replace(item, optional=not all(texts)), lineage_in(run, element), texts))

    def _heading(self, element: Element) -> Field:
        item = heading_at(self._page, self._runs, element)
        texts = first_texts(self._page, self._runs, item) if item else []
        if not item or not any(texts):
            raise UsageError("That is not a heading above any of the records.")
        return self._new(named(item, [element], texts[:SAMPLE]))

    def _new(self, item: Field) -> Field:
        for each in self._wrapper.fields:
            is_alike = each.type == item.type or {each.type, item.type}.isdisjoint(("url", "key"))
            if is_alike and replace(each, name=item.name, type=item.type, optional=item.optional) == item:
                raise UsageError(f"That is a field already: {each.name}.")
        return item

    def _add(self, item: Field) -> None:
        composer = Composer(self._draft.wrapper)
        composer.add_field(item)
        self._draft.wrapper = composer.text()

    def add_field(self, number: int, selected: str) -> None:
        """Text that is selected outside the records can only be a heading."""
        element = self._element(number)
        is_outside = self._row_of(element) is None
        self._add(self._heading(element) if is_outside else self._inner_field(element, selected))

    def add_heading(self, number: int) -> None:
        self._add(self._heading(self._element(number)))

    def remove_field(self, index: int) -> None:
        name = self._wrapper.fields[self._field(index)].name
        if any(name in item.of for item in self._wrapper.fields):
            raise UsageError(f"The key is made of the field {name}. Choose another key first.")
        self._draft.wrapper = with_same_omitted(
            self._draft.wrapper, self._page, lambda composer: composer.remove_field(index)
        )

    def set_key(self, names: list[str]) -> str:
        self._draft.wrapper = with_key(self._draft.wrapper, self._page, names)
        return "The key was changed."

    def _set_omissions(self, entries: list[dict[str, str]]) -> int:
        composer = Composer(self._draft.wrapper)
        composer.set_omissions(entries)
        return self._keep(composer)

    def _set_record(self, record: Locator) -> int:
        composer = Composer(self._draft.wrapper)
        composer.set_record(record)
        return self._keep(composer)

    def _keep(self, composer: Composer) -> int:
        """Returns how many records there are now."""
        self._draft.wrapper = composer.text()
        return len(run_wrapper(parse_wrapper(self._draft.wrapper), self._page).rows)

    def _without_alike(self, row: int) -> tuple[Locator, int] | None:
        """With how many go, if their shape or class sets them apart from the rest."""
        dropped = alike(self._runs, self._runs[row])
        tops = {run[0] for run in dropped}
        kept = [run for run in self._runs if run[0] not in tops]
        if 2 * len(kept) < len(dropped):
            return None
        record = separated(self._wrapper.record, kept, dropped)
        left = find_records(self._page, self._wrapper.region, record)
        return (record, len(dropped)) if tops.isdisjoint(run[0] for run in left) else None

    def leave_out(self, row: int, *, alike: bool) -> str:
        rows, wrapper = self._table.written, self._wrapper
        if not 0 <= row < len(rows) or len(rows) == 1:
            raise UsageError(
                "That is the only record." if len(rows) == 1 else "The wrapper has no such record."
            )
        if narrowed := self._without_alike(row) if alike else None:
            return f"Left out {len(rows) - self._set_record(narrowed[0]):,} of {len(rows):,} records."
        entry = Omissions(wrapper, self._page).entry_for(rows[row], key_names(wrapper), rows)
        count = len(rows) - self._set_omissions([*wrapper.omissions, entry])
        reason = " They are the same in every field." if count > 1 else ""
        return f"Left out {count:,} of {len(rows):,} records.{reason}"

    def _omitting(self, element: Element) -> list[dict[str, str]]:
        """The omissions that leave out the record that an element is in."""
        lineage, omissions = {element, *element.iterancestors()}, Omissions(self._wrapper, self._page)
        runs = ((source, texts) for source, texts in self._table.omitted if not isinstance(source, str))
        return [
            entry for run, texts in runs if not lineage.isdisjoint(run) for entry in omissions.matching(texts)
        ]

    def _widened(self, element: Element) -> Locator | None:
        """What finds the records and the one that this element is in, if anything does."""
        old, lineage = self._wrapper.record, {element, *element.iterancestors()}
        options = [replace(old, has=()), replace(old, has_not=()), replace(old, has=(), has_not=())]
        options += [replace(old, skip=tuple(text for text in old.skip if text != gone)) for gone in old.skip]
        options[:0] = [
            replace(old, has_not=tuple(css for css in old.has_not if css != gone)) for gone in old.has_not
        ]
        # Replies in a thread lie deeper than the records that they answer.
        options.append(replace(old, css=" ".join(old.css.rsplit(" > ", 1))))
        twins = (
            each for each in shown_elements(self._runs[0]) if selector_for(each) == selector_for(element)
        )
        with suppress(UsageError):
            if (twin := next(twins, None)) is not None and not self._wrapper.region.selects:
                options.insert(0, replace(propose_record(self._page, twin, element)[0], skip=old.skip))
        tops, fitting = {run[0] for run in self._runs}, []
        for record in options:
            with suppress(NoMatchError):
                runs = find_records(self._page, self._wrapper.region, record)
                if tops <= {run[0] for run in runs} and any(not lineage.isdisjoint(run) for run in runs):
                    fitting.append((len(runs), record))
        return min(fitting, key=lambda pair: pair[0])[1] if fitting else None

    def take_in(self, number: int) -> str:
        if entries := self._omitting(self._element(number)):
            count = self._set_omissions([each for each in self._wrapper.omissions if each not in entries])
            return f"The wrapper now finds {count:,} records."
        if not (record := self._widened(self._element(number))):
            raise UsageError("That does not look like another of these records.")
        return f"The wrapper now finds {self._set_record(record):,} records."

    def _meanings(self) -> Meanings:
        """It is given the fields as text, since their types may change."""
        fields = [replace(item, type="text") if item.type != "url" else item for item in self._wrapper.fields]
        table = run_wrapper(replace(self._wrapper, fields=fields), self._page)
        return Meanings(self._session.vocabulary, table.texts()[:SAMPLE])

    def set_class(self, term: Term) -> None:
        self._draft.wrapper = self._meanings().with_class(self._draft.wrapper, term)

    def set_property(self, index: int, term: Term, position: int) -> None:
        self._draft.wrapper = self._meanings().with_property(
            self._draft.wrapper, self._field(index), term, position
        )

    def adopt(self) -> str:
        wrapper = self._wrapper
        atoms = claims_of(wrapper, matching_table(wrapper, self._page), self._page)
        if len(atoms) > MOST_ADOPTED:
            raise TooLargeError(
                f"That is more than {MOST_ADOPTED:,} claims. Download the markup, or crawl with the wrapper."
            )
        return Adoption(self._session, wrapper, typed_claims(self._session, wrapper, atoms)).apply()
