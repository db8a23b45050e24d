"""Questions that show what the demo site's markup makes possible."""

from typing import NamedTuple


class Example(NamedTuple):
    title: str
    perspective: str
    query: str


EXAMPLES = (
    Example(
        "At the university, a chair heads a department",
        "university-ont",
        "Chair(?chair), name(?chair, ?name)",
    ),
    Example("At the workshop, a chair has four legs", "furniture-ont", "Chair(?chair), name(?chair, ?name)"),
    Example(
        "Faculty members of Alderwick University, though no page says so",
        "university-ont",
        'Faculty(?who), memberOf(?who, ?place), name(?place, "Alderwick University"), name(?who, ?name)',
    ),
    Example(
        "Who advises the Seed Vault's students: each answer joins three pages",
        "university-ont",
        'name(?lab, "Seed Vault Laboratory"), memberOf(?student, ?lab), advises(?who, ?student), '
        "name(?who, ?name)",
    ),
    Example(
        "Version 1.0 sees only the faculty whose pages use it",
        "university-ont@1.0",
        "Faculty(?who), name(?who, ?name)",
    ),
    Example(
        "Doctorates from before 2000: a relation with four arguments",
        "university-ont",
        'degree(?who, "PhD", ?place, ?year), ?year < 2000, name(?who, ?name)',
    ),
    Example(
        "Bargains, found by a rule that compares prices",
        "furniture-ont",
        "Bargain(?piece), name(?piece, ?name), price(?piece, ?price)",
    ),
    Example(
        "Everything on sale that began as milk",
        "food-ont",
        'EndProduct(?product), madeFrom(?product, ?source), name(?source, "Milk"), name(?product, ?name)',
    ),
    Example(
        "Recipes with butter, from JSON-LD",
        "web",
        'schema:recipeIngredient(?recipe, ?ingredient), ?ingredient ~ "butter", schema:name(?recipe, ?name)',
    ),
    Example(
        "Chairs on offer under 400 pounds: SHOE and JSON-LD in one query",
        "web",
        "<urn:shoe:furniture-ont:1.0#Chair>(?chair), schema:name(?chair, ?name), "
        "schema:offers(?chair, ?offer), schema:price(?offer, ?price), ?price < 400",
    ),
)
