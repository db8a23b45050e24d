"""The ontology workbench in the site: the catalogue, the browser, and a page for each tool."""

from flask import Blueprint

from kb.knowledge import KnowledgeBase
from search_ui.ontologies.browsing import add_browsing
from search_ui.ontologies.comparing import add_comparing
from search_ui.ontologies.completing import add_completing
from search_ui.ontologies.editing import add_editing
from search_ui.ontologies.extracting import add_extracting
from search_ui.ontologies.inference import add_inference
from search_ui.ontologies.mapping import add_mapping
from search_ui.ontologies.opening import OpenOntologies
from search_ui.ontologies.tools import add_tools
from search_ui.ontologies.uploading import add_uploading
from search_ui.ontologies.visitors import set_cookie


def ontologies_blueprint(knowledge: KnowledgeBase) -> Blueprint:
    blueprint = Blueprint(
        "ontologies", __name__, url_prefix="/ontologies", template_folder="templates", static_folder="static"
    )
    ontologies = OpenOntologies(knowledge)
    add_browsing(blueprint, ontologies)
    add_tools(blueprint, ontologies)
    add_inference(blueprint, ontologies)
    add_editing(blueprint, ontologies)
    add_completing(blueprint, ontologies)
    add_comparing(blueprint, ontologies)
    add_mapping(blueprint, ontologies)
    add_uploading(blueprint, ontologies)
    add_extracting(blueprint, ontologies)
    blueprint.after_request(set_cookie)
    blueprint.context_processor(
        lambda: {"draft_changes": lambda loaded: ontologies.visitors.work(loaded).changes}
    )
    return blueprint
