"""A perspective's facts at one moment, as SQL relations.

Every column is a BIGINT from `kb.model.terms.term_id` unless it says otherwise; an odd id is a literal.

| relation | holds |
| --- | --- |
| `facts(s, p, o)` | each stated or inferred triple once, under every name of the things in it |
| `merged(s, p, o)` | the same, with things that are `owl:sameAs` each other under their representative only |
| `same(id, representative)` | every name of a thing that has several, the representative included |
| `stated(s, p, o, source)` | what documents say; `source` is the id of the document's URL as an IRI |
| `terms(id, term, kind, text, number, value)` | one row for each id; it may hold more than the view uses |

In `terms`, `term` (VARCHAR) is the N-Triples form and `text` (VARCHAR) is `kb.model.terms.plain` of it.
`kind` (TINYINT) and `number` (DOUBLE) are those of `kb.model.values.Value`, and `value` is the id of its
canonical form. The macros `term_id(term)` and `string_term(text)` compute an id and a simple literal.
"""
