"""Conditions as Tantivy queries.

The index holds words as they were written, so that phrases, typos and completions can use them. A keyword is
therefore looked up as all the words of the index that share its stem.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache

from tantivy import Index, Occur, Query, Searcher

from kb.text import conditions as c
from kb.text.stems import DEFAULT, compound_pattern, stem
from kb.text.words import Keyword, forms

_OTHER_FORM = 0.8
_TYPO_SCORE = 1.0


def _any(queries: Iterable[Query]) -> Query:
    return Query.boolean_query([(Occur.Should, query) for query in queries])


def _unscored(query: Query) -> Query:
    return Query.const_score_query(query, 0.0)


def as_text(condition: c.Condition) -> str:
    """Keys and ranges in Tantivy's query language; empty for any other condition."""
    match condition:
        case c.InColumn(column, (key,)):
            return f'columns.{column}:"' + key.replace("\\", "\\\\").replace('"', '\\"') + '"'
        case c.Between(key, least, most):
            return f"numbers.{key}:[{least} TO {most}]"
    return ""


class QueryBuilder:
    def __init__(self, index: Index, searcher: Searcher) -> None:
        self._index, self._schema, self._searcher = index, index.schema, searcher
        self._matching = lru_cache(maxsize=512)(self._match)

    def build(self, condition: c.Condition) -> Query:
        match condition:
            case c.And(parts):
                clauses = [
                    (Occur.MustNot, self.build(part.part))
                    if isinstance(part, c.Not)
                    else (Occur.Must, self.build(part))
                    for part in parts
                ]
                if all(isinstance(part, c.Not) for part in parts):
                    clauses.append((Occur.Must, _unscored(self._term("kind", "thing"))))
                return Query.boolean_query(clauses)
            case c.Or(parts):
                return _any(map(self.build, parts))
            case c.Not():
                return self.build(c.And((condition,)))
            case c.Matching():
                return self._matching(condition)
        return _unscored(self._filter(condition))

    def _filter(self, condition: c.Condition) -> Query:
        match condition:
            case c.InColumn(column, keys):
                return self._one_of(f"columns.{column}", keys)
            case c.Tagged(tags):
                return self._one_of("tags", tags)
            case c.WithId(field, ids):
                return self._one_of(field, ids)
            case c.Between():
                return self._index.parse_query(as_text(condition))
            case c.Saying(key, phrases):
                return _any(self._phrase("saying", [key + word for word in phrase]) for phrase in phrases)
            case c.Starting(field, prefix):
                return Query.fuzzy_term_query(self._schema, field, prefix, 0, prefix=True)
        raise TypeError(condition)

    def _term(self, field: str, value: str | int, option: str = "basic") -> Query:
        return Query.term_query(self._schema, field, value, option)

    def _one_of(self, field: str, values: tuple[str, ...] | tuple[int, ...]) -> Query:
        if len(values) == 1:
            return self._term(field, values[0])
        return Query.term_set_query(self._schema, field, values) if values else Query.empty_query()

    def _phrase(self, field: str, words: list[str]) -> Query:
        if len(words) == 1:
            return self._term(field, words[0], "freq")
        return Query.phrase_query(self._schema, field, list(words))

    def _match(self, condition: c.Matching) -> Query:
        return _any(
            Query.boost_query(self._in_field(field, condition.keyword), weight)
            for field, weight in condition.weights
        )

    def _in_field(self, field: str, keyword: Keyword) -> Query:
        words = list(keyword.phrase)
        queries = self._like_word(field, keyword) if keyword.is_word else [self._phrase(field, words)]
        for spelling in keyword.spellings:
            boost = c.JOINED_WORDS_BOOST if spelling.isalpha() else 1
            queries.append(Query.boost_query(self._term(field, spelling, "freq"), boost))
        return Query.disjunction_max_query(queries) if queries else Query.empty_query()

    def _like_word(self, field: str, keyword: Keyword) -> list[Query]:
        """A query for each form of a word, for the compounds that end in it, and for its typos."""
        word = keyword.phrase[0]
        found = self._forms(field, word)
        commonest = max((count for count, _ in found.values()), default=0)
        queries = []
        for form, (count, languages) in found.items():
            # A rare form of a common word must not count as a rare word.
            boost = self._idf(commonest) / self._idf(count) * (1 if form == word else _OTHER_FORM)
            query = Query.boost_query(self._term(field, form, "freq"), boost)
            queries.append(self._in_languages(query, languages))
        for language in self._languages if field in c.NAMING_FIELDS else ():
            if pattern := compound_pattern(word, language):
                compounds = Query.regex_query(self._schema, field, pattern)
                queries.append(
                    self._in_languages(Query.const_score_query(compounds, c.COMPOUND_SCORE), [language])
                )
        if keyword.typo:
            near = Query.fuzzy_term_query(self._schema, field, word)
            queries.append(Query.const_score_query(near, _TYPO_SCORE))
        return queries

    @cached_property
    def _languages(self) -> dict[str, int]:
        """The number of documents with each stemmer."""
        return dict(self._searcher.terms_with_prefix("language", ""))

    def _in_languages(self, query: Query, languages: list[str]) -> Query:
        """It lists the documents of those languages or of the others, whichever are fewer."""
        others = [name for name in self._languages if name not in languages]
        if not others:
            return query
        fewer = min(languages, others, key=lambda names: sum(map(self._languages.__getitem__, names)))
        listed = _unscored(_any(self._term("language", name) for name in fewer))
        return query.and_must_not_match(listed) if fewer is others else query.and_must_match(listed)

    def _forms(self, field: str, word: str) -> dict[str, tuple[int, list[str]]]:
        """The words with the same stem, each with its number of documents and the languages that agree."""
        counts: dict[str, int] = {}
        languages = defaultdict(list)
        listed = lru_cache(maxsize=None)(lambda prefix: self._searcher.terms_with_prefix(field, prefix))
        for language in self._languages:
            root = stem(word, language)
            # A stemmer may change the last letter that it keeps: happy, happi.
            near = listed(root[:-1] if len(root) > 3 else root) if word.isalpha() and word[2:] else []
            plain = forms(word) if language == DEFAULT else [word]
            alike = {form: count for form, count in near if stem(form, language) == root}
            alike |= {form: self._searcher.doc_freq(field, form) for form in plain if form not in alike}
            for form in filter(alike.get, alike):
                counts[form] = alike[form]
                languages[form].append(language)
        return {form: (count, languages[form]) for form, count in counts.items()}

    def _idf(self, count: int) -> float:
        return math.log(1 + (max(self._searcher.num_docs - count, 0) + 0.5) / (count + 0.5))
