"""The roles of the terms of common vocabularies. Terms go by their local names, whichever vocabulary has them."""


def _names(text: str) -> list[str]:
    return text.lower().split()


NAMES = _names(
    "name prefLabel label headline title fn legalName fullName alternateName altLabel nick familyName givenName"
)
"""Properties that say what a thing is called, the best first."""
SUMMARIES = _names("description abstract summary comment definition text reviewBody articleBody content")
ADDRESSES = frozenset(
    _names(
        """url sameAs seeAlso homepage page weblog mainEntityOfPage image logo photo img depiction thumbnail
        thumbnailUrl contentUrl embedUrl primaryImageOfPage license isDefinedBy mbox"""
    )
)
"""Properties whose values are places on the web."""
PICTURES = _names("image photo img depiction thumbnailUrl thumbnail primaryImageOfPage logo")
"""Properties whose values are pictures, the best first."""
PICTURE_FILES = _names("contentUrl url")
PLUMBING = frozenset(
    _names(
        """first rest position potentialAction breadcrumb speakable app_id admins pages page_id profile_id
        itemListElement children updated_time query-input worstRating bestRating"""
    )
)
"""Properties that are there for programs. They make no facets, and no lines on a card."""
READ_PLUMBING = frozenset((*PICTURES, *PICTURE_FILES, *_names("first itemListElement bestRating")))
"""Those among the addresses and the plumbing that fields are read from."""
CODES = frozenset(
    _names(
        "postalCode postal-code zip sku mpn gtin gtin8 gtin12 gtin13 gtin14 isbn productID identifier telephone issn id"
    )
)
"""Properties whose digits are no amount."""
CONTAINERS = frozenset(
    _names("mainEntity primaryTopic itemListElement item hasPart blogPost children itemReviewed itemOffered")
)
"""Properties by which a page or a list holds things that are results in their own right."""
DETAILS = frozenset(
    _names(
        """offers priceSpecification aggregateRating reviewRating nutrition address geo location jobLocation
        baseSalary image photo logo thumbnail primaryImageOfPage hasVariant eventSchedule recipeInstructions"""
    )
)
"""Properties whose values are searched and shown with their subject, wherever they are described."""
OPINIONS = frozenset(_names("comment comments review reviews"))
"""Properties that lead to what readers wrote. A thing is not found by those words."""
DISTINGUISHERS = {
    **dict.fromkeys(_names("startDate start datePosted"), "date"),
    **dict.fromkeys(_names("gtin gtin8 gtin12 gtin13 gtin14 isbn"), "gtin"),
    "sku": "sku",
    "mpn": "mpn",
}
"""Properties that tell apart things of one name, each with the sort of value that it has."""
AXIOMS = frozenset(
    _names(
        """subClassOf subPropertyOf equivalentClass equivalentProperty disjointWith domain range inverseOf
        onProperty unionOf intersectionOf oneOf"""
    )
)
"""Properties of RDFS and OWL whose subjects are terms, and not things."""

DATA_CLASSES = frozenset(_names("Thing NamedIndividual Resource Nothing Bag Seq Alt Statement"))
"""The classes of RDF and OWL whose members are not terms."""
ROOT_CLASSES = frozenset(_names("Thing Entity SHOEntity Resource NamedIndividual"))
PAGE_CLASSES = frozenset(_names("WebPage Document h-feed"))
SITE_CLASSES = frozenset(_names("WebSite Organization Person h-card Blog"))
"""Classes of things that a site describes on every page, whatever the page is about."""
ARTICLE_CLASSES = frozenset(_names("Article h-entry"))
"""Classes that pages give to their own text, also when they are about a recipe or a product."""
MEDIA_CLASSES = frozenset(_names("MediaObject ItemList"))
"""Classes of things that accompany a page's main thing, often under its name."""
INCIDENTAL_CLASSES = frozenset(
    _names("WebSite Blog WebPage Document Concept Clip h-card h-entry h-feed h-cite h-adr h-geo")
)
"""Classes of things that are results only if their page is about them."""
COMMENT_CLASSES = frozenset(_names("Comment UserComments"))
FURNITURE_CLASSES = frozenset(
    _names(
        """SiteNavigationElement BreadcrumbList Breadcrumb ListItem WPHeader WPFooter WPSideBar WPAdBlock
        WebPageElement SearchAction ReadAction CommentAction EntryPoint SpeakableSpecification
        PropertyValueSpecification"""
    )
)
STEP_CLASSES = frozenset(_names("HowToStep HowToSection HowToDirection HowToTip"))
PART_CLASSES = STEP_CLASSES | frozenset(
    _names(
        """ImageObject VideoObject Image Offer AggregateOffer AggregateRating Rating PostalAddress Review
        QuantitativeValue MonetaryAmount PriceSpecification"""
    )
)
"""Classes of things that belong to whatever links to them, even if they have an IRI."""
AGENT_CLASSES = frozenset(_names("Person Organization Agent Brand"))
PLACE_CLASSES = frozenset(_names("Place PostalAddress Location City Country SpatialThing"))

DULL_PROPERTIES = frozenset(
    _names(
        """type locale site_name card site isPartOf inLanguage dateModified width height wordCount commentCount
        servingSize isAccessibleForFree priceValidUntil uploadDate"""
    )
)
"""Properties that most pages have, and few people ask about."""
ROUNDED = frozenset(_names("ratingValue rating average calories"))
"""Properties whose decimals say nothing, also among all the facts of a thing."""
MEASURE_HOLDERS = frozenset(_names("offers priceSpecification aggregateRating nutrition"))
"""Properties whose values only hold a thing's own price, rating or nutrients."""
