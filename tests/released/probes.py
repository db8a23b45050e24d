"""Commands and requests, on the released store, whose JSON answers are pinned."""

from tests.released.reading import made
from tests.released.shop import SHOP
from tests.released.sites import ONTOLOGIES, WRAPPER, bed, garden_pages, page

MADE = made()
GARDEN, DRAFT = MADE["garden"], MADE["draft"]
SITE, OAK, FERN = GARDEN.removeprefix("http://"), f"{GARDEN}/trees.html#oak", f"{GARDEN}/trees.html#fern"
PERSON, NAME = "<https://schema.org/Person>", "<https://schema.org/name>"

FILES = {
    "beds.toml": WRAPPER,
    "bed.html": bed("Tulip"),
    "shop.html": garden_pages()["/shop.html"] + '<script type="application/ld+json">{"a": }</script>',
    "garden-2.html": page("Garden", ONTOLOGIES.replace('"1.0"', '"2.0"').replace('"Oak"', '"Ash"')),
    "park.ttl": """
        @prefix : <https://park.example/ns#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        <https://park.example/ns> a owl:Ontology .
        :Plant a owl:Class ; rdfs:label "plant" . :Rock a owl:Class ; owl:disjointWith :Plant .
        :Tree a owl:Class ; rdfs:subClassOf :Plant . :Oak a owl:Class ; rdfs:subClassOf :Tree .
        :Fossil a owl:Class ; rdfs:subClassOf :Rock, :Tree .
        :shades a owl:ObjectProperty ; rdfs:domain :Tree ; rdfs:range :Plant .
    """,
}
PARK = "https://park.example/ns"

# Each is run with --format json, in a folder that holds FILES.
COMMANDS = [
    "extract shop.html",
    "check",
    "check shop.html",
    "search spade",
    "query -p garden 'height(?x, ?metres)'",
    "query 'ASK {}'",
    f"explain -p garden 'Giant(<{OAK}>)'",
    "wrap beds.toml bed.html",
    "status",
    "crawls",
    "log",
    "settings",
    "schedule 1 --every 1d",
    "schedule",
    "perspective list",
    "ontology list",
    "ontology search tree",
    "ontology show garden",
    "ontology show garden Tree",
    "ontology show garden shades",
    "ontology map garden park.ttl",
    "ontology classify park.ttl",
    "ontology why park.ttl Oak Plant",
    "ontology diff garden garden-2.html",
    "ontology lint park.ttl",
]

# A path and its query parameters. Each parameter is there to change the answer.
GETS = [
    ("/", {}),
    ("/", {"q": "spade"}),
    ("/", {"words": "acorns"}),
    ("/", {"type": "Plant", "site": SITE, "size": 1, "page": 2, "sort": "-label"}),
    ("/", {"type": "Plant", "perspective": "home", "show": "height"}),
    ("/", {"type": "Plant", "view": "table"}),
    ("/", {"type": "Plant", "min.height": 2, "max.height": 5}),
    ("/", {"type": "Plant", "is.shades": FERN}),
    ("/", {"type": "Product", "has.name": "tulip"}),
    ("/", {"type": "Plant", "example": 1}),
    ("/", {"type": "Product", "find": "name", "containing": "tul"}),
    ("/complete", {"q": "tre"}),
    ("/entity", {"id": OAK, "perspective": "home"}),
    ("/entity", {"id": FERN}),
    ("/entity", {"id": OAK, "property": "height", "page": 2}),
    ("/entity", {"id": OAK, "property": "shades"}),
    ("/why", {"subject": f"<{OAK}>", "property": "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>",
              "value": "<urn:shoe:garden:1.0#Giant>"}),
    ("/paths", {"input": "shades", "output": "shades"}),
    ("/console", {"query": "Plant(?x)", "stated": "true"}),
    ("/console", {"query": "Plant(?x)", "perspective": "home"}),
    ("/sparql", {"query": "SELECT * { ?s ?p ?o }", "stated": "true", "perspective": "home"}),
    ("/sparql", {"query": "SELECT * { ?s ?p ?o }", "default-graph-uri": f"{GARDEN}/trees.html"}),
    ("/sparql", {"query": "SELECT * { GRAPH ?g { ?s ?p ?o } }", "named-graph-uri": f"{GARDEN}/trees.html"}),
    ("/crawls", {}),
    ("/crawls", {"page": 2}),
    ("/crawls/log", {"outcome": "failed"}),
    ("/crawls/log", {"crawl": 2}),
    ("/crawls/log", {"site": SITE}),
    ("/crawls/log", {"before": 3}),
    ("/crawls/site", {"name": SITE}),
    ("/healthz", {}),
    ("/unlock", {}),
    ("/no-such-page", {}),
    ("/ontologies/", {}),
    ("/ontologies/", {"q": "tree", "o": "garden"}),
    ("/ontologies/ontology", {"o": "garden"}),
    ("/ontologies/classify", {"o": PARK}),
    ("/ontologies/term", {"iri": f"{PARK}#Tree"}),
    ("/ontologies/source", {"o": "garden"}),
    ("/ontologies/why", {"o": PARK, "child": "Oak", "parent": "Plant"}),
    ("/ontologies/lint", {"o": PARK}),
    ("/ontologies/diff", {"o": PARK, "old": "garden"}),
    ("/ontologies/convert", {"o": "garden", "to": "rdfxml", "iri": "https://garden.example/ns"}),
    ("/ontologies/convert", {"o": PARK, "id": "lawn", "version": "3"}),
    ("/ontologies/convert", {"o": PARK, "download": 1}),
    ("/ontologies/fragment", {"o": PARK, "path": "Tree", "classify": 1}),
    ("/ontologies/map", {"o": "garden", "other": PARK, "name": "both"}),
    ("/annotate/", {"url": GARDEN}),
    (DRAFT, {}),
    *((f"{DRAFT}/views/{view}", {}) for view in ("english", "logic", "source", "inferred")),
    (f"{DRAFT}/download", {"separate": 1}),
    (f"{DRAFT}/wrapper", {}),
]  # fmt: skip

# A path and its JSON body.
POSTS = [
    (f"{DRAFT}/choices/classes", {"query": "person"}),
    (f"{DRAFT}/choices/properties", {"subject": f"<{GARDEN}/about.html#ada>"}),
    (f"{DRAFT}/choices/property", {"term": NAME, "position": 1}),
    (f"{DRAFT}/choices/things", {"query": "ada"}),
    (f"{DRAFT}/choices/check", {"term": NAME, "position": 1, "query": "Ada"}),
    (DRAFT, {"action": "add-instance", "term": PERSON, "name": "Bo Reed", "key": "#bo"}),
    (f"{DRAFT}/wrapper", {"action": "set-text", "text": WRAPPER.replace('"li"', '"p"')}),
]

# What the second release added. These are asked once the shop's pages are loaded.
KETTLE = f"{SHOP}kettle.html#it"
SHOP_COMMANDS = [
    "search products under €30",
    "search recipes under 30 minutes",
    "search events in 2027",
    "check --profile rich-results",
    "ontology common park.ttl Oak Fossil",
    "ontology example park.ttl Oak",
    "ontology repair park.ttl Fossil",
]
# Each writes JSON Lines.
SHOP_TABLES = [
    "export --type Product",
    "export --type Recipe --coerce",
    "export --type Product --columns name,offers.price,brand.name",
    "export --type Offer",
]
SHOP_GETS = [
    ("/", {"q": "best rated products under €30"}),
    ("/", {"q": "leek recipes by Ada Quill"}),
    ("/", {"type": "Event"}),
    ("/", {"type": "Offer"}),
    ("/", {"type": "Product", "named": "kettle"}),
    ("/", {"type": "Product", "max.offers/price": 30, "sort": "-offers/price"}),
    ("/", {"type": "Product", "min.aggregateRating/ratingValue": 4, "has.brand": "ember"}),
    ("/", {"type": "Recipe", "max.totalTime": 30}),
    ("/", {"type": "Recipe", "min.datePublished": 2021}),
    ("/", {"type": "Recipe", "with.recipeIngredient": "70 g"}),
    ("/", {"type": "Recipe", "without.recipeIngredient": "70 g"}),
    ("/", {"type": "Recipe", "view": "table", "show": "author/name"}),
    ("/entity", {"id": KETTLE}),
    ("/shared", {"id": [KETTLE, f"{SHOP}pan.html#it"]}),
    ("/check", {}),
    ("/check/problems", {}),
    ("/ontologies/common", {"o": PARK}),
    ("/ontologies/example", {"o": PARK}),
    ("/ontologies/repair", {"o": PARK}),
    ("/ontologies/edit", {"o": PARK}),
]
# An assistant's tool and its arguments.
TOOL_CALLS = [
    ("search", {"words": "kettle"}),
    ("facts", {"thing": KETTLE}),
    ("query", {"text": "Product(?x)"}),
    ("explain", {"atom": f"Thing(<{KETTLE}>)"}),
    ("check", {}),
    ("vocabulary", {}),
]

CRAWL_OPTIONS = {
    "allow": (),
    "include": (),
    "exclude": (),
    "depth": 0,
    "max_pages": 1,
    "delay": 0,
    "refresh": False,
    "every": None,
    "sitemaps": False,
    "render": False,
}
