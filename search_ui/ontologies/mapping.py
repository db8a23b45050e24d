"""The page of `map`: proposals, the pairs that are saved, and what they do to the two ontologies."""

from typing import Any

from flask import Blueprint, Response, request

from kb.workbench import mapping, output
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.matching.clashes import clashes
from kb.workbench.matching.proposals import Correspondence, propose
from kb.workbench.saved_mappings import SavedMapping, revised, saved_mappings
from markup.ontology_files import write_ontology
from search_ui.ontologies.forms import SLIPS, FieldError, field, text
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.rendering import download, mistaken, page
from workers.workbench.mappings import keep_mapping, name_taken


def add_mapping(blueprint: Blueprint, ontologies: OpenOntologies) -> None:
    def stored() -> dict[str, SavedMapping]:
        """A form that is sent must see the very latest, or it would write over it."""
        is_sent = request.method == "POST"
        catalogue = ontologies.knowledge.catalogue() if is_sent else ontologies.inventory().catalogue
        return saved_mappings(ontologies.loader, catalogue)

    def mapping_page(action: str) -> Response:
        loaded, known = ontologies.open(), stored()
        extras: dict[str, Any] = {"others": ontologies.others(loaded)}
        data: dict[str, Any] = {"mappings": _listed(ontologies, loaded, known)}
        if not text("other"):
            return page("map", loaded, data, **extras)
        other = ontologies.open("other")
        theirs = {
            name: item.pairs(loaded, other) for name, item in known.items() if item.joins(loaded, other)
        }
        usual = mapping.default_name(loaded, other)
        name = text("name") or (usual if usual in theirs else next(iter(theirs), usual))
        opened = request.form.get("opened", name)
        saved, proposals = theirs.get(opened, []), []
        ticked = {item.key for item in _still_wanted(saved)} | set(request.form.getlist("pair"))
        data |= {"other": other.ontology.name, "name": name}
        extras |= {
            "own": text("own"),
            "other_title": other.title,
            "brings_files": not (loaded.is_stored and other.is_stored),
        }
        failure = None
        try:
            with ontologies.job():
                proposals = propose(loaded, other, time_limit=ontologies.time_limit)
            accepted = _accepted(loaded, other, saved)
            if action == "download":
                return _as_file(loaded, other, accepted, name)
            if action == "save":
                is_another = name in known and (name != opened or name not in theirs)
                is_repeat = {item.key for item in theirs.get(name, ())} == {item.key for item in accepted}
                if is_another and not is_repeat and text("replace") != name:
                    extras["replaceable"] = name
                    taken = name_taken(ontologies.loader, known[name])
                    raise FieldError(
                        "name", f"{taken} Choose another name, or say that it is to be replaced."
                    )
                _require(accepted)
                with field("name"):
                    data["notes"] = keep_mapping(ontologies.loader, loaded, other, accepted, name)
                data |= {"saved": name, "mappings": _listed(ontologies, loaded, stored())}
                saved, opened, ticked, extras["own"] = accepted, name, {item.key for item in accepted}, ""
            if accepted:
                with ontologies.job():
                    data["clashes"] = clashes(loaded, other, accepted, ontologies.time_limit)
        except SLIPS as error:
            failure = error
        data["proposals"] = mapping.as_rows(loaded, other, proposals)
        data["saved_pairs"] = mapping.as_rows(loaded, other, saved)
        extras |= {"ticked": ticked, "opened": opened if saved else "", "is_checked": action == "check"}
        return (
            mistaken("map", loaded, data, failure, **extras)
            if failure
            else page("map", loaded, data, **extras)
        )

    @blueprint.route("/map", methods=["GET", "POST"], endpoint="map")
    def map_ontologies() -> Response:
        return mapping_page("save" if request.method == "POST" else "show")

    @blueprint.post("/mapping")
    def mapping_file() -> Response:
        ontologies.open("other")
        return mapping_page("check" if text("check") else "download")

    mapping_file.read_only = True  # type: ignore[attr-defined]


def _listed(
    ontologies: OpenOntologies, loaded: LoadedOntology, known: dict[str, SavedMapping]
) -> list[dict[str, str]]:
    """The saved mappings that an ontology is one side of."""
    catalogue, own = ontologies.inventory().catalogue, loaded.ontology.iri
    return [
        {"name": name, "other": catalogue.ontology(next((iri for iri in item.sides if iri != own), own)).name}
        for name, item in known.items()
        if own in item.sides
    ]


def _still_wanted(saved: list[Correspondence]) -> list[Correspondence]:
    """A saved pair goes only if the form showed it and it was unticked."""
    unticked = set(text("shown").split()) - set(request.form.getlist("pair"))
    return [item for item in saved if item.key not in unticked]


def _accepted(
    first: LoadedOntology, second: LoadedOntology, saved: list[Correspondence]
) -> list[Correspondence]:
    """The form sends pairs, not numbers, since the ontologies may have changed while it was open."""
    earlier = {item.key for item in saved}
    added = [
        mapping.read_pair(key, first, second) for key in request.form.getlist("pair") if key not in earlier
    ]
    for line in filter(str.strip, text("own").splitlines()):
        with field("own"):
            added.append(mapping.read_pair(line, first, second))
    is_programs_file = request.endpoint == "ontologies.mapping_file" and "opened" not in request.form
    return revised([] if is_programs_file else _still_wanted(saved), added)


def _require(accepted: list[Correspondence]) -> None:
    if not accepted:
        raise FieldError("own", "No correspondence was accepted. Tick a pair, or give one of your own.")


def _as_file(
    first: LoadedOntology, second: LoadedOntology, accepted: list[Correspondence], name: str
) -> Response:
    _require(accepted)
    with field("name"):
        mapping.checked_name(name)
    format = output.mapping_format(first, second)
    return download(
        write_ontology(output.build_mapping(first, second, accepted, name, format), format), name, format
    )
