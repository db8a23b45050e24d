"""Joining the keys of one page (the open problem of dissertation 6.1.4).

A URL that redirects to a page, and the page's canonical link on its own site, are other names of that page.
Keys made of such names with the same fragment are the same thing, if facts use more than one of them.
"""

from kb.reasoning.sql import Cursor, keep, scalar

COLUMNS = "s BIGINT, o BIGINT, source BIGINT, site VARCHAR"
_SITE = r"regexp_replace(lower(split_part({}, '/', 3)), '^www\.|:(80|443)$', '', 'g')"
_HOME = r"regexp_full_match({}, '(?i)https?://[^/]+(/((index|default|home)(\.\w+)?)?)?')"


def join_page_keys(cursor: Cursor, target: str, sources: str, stated: str, terms: str, most: int) -> None:
    """Fill `target` with pairs of keys, the page that joins them, and the site that says so.

    Sites often send every dead address, or point every canonical link, to their home page or to one other
    page. So an inner page is never joined to its own site's home page, nor are more than `most` keys joined.
    """
    site = _SITE.format
    if not scalar(
        cursor, f"SELECT 1 FROM {sources} WHERE len(aliases) > 0 OR canonical NOT IN ('', url) LIMIT 1"
    ):
        return
    keep(
        cursor,
        "page_names",
        f"""WITH pages AS (
            SELECT source, url, aliases,
                if(canonical != '' AND {site("canonical")} = {site("url")}, canonical, url) AS page
            FROM {sources} WHERE len(aliases) > 0 OR canonical NOT IN ('', url))
        FROM (SELECT source, page, unnest(list_concat(aliases, [url, page])) AS name FROM pages)
        WHERE NOT starts_with(name, 'see:') AND NOT (
            {site("name")} = {site("page")} AND {_HOME.format("page")} AND NOT {_HOME.format("name")})""",
    )
    cursor.execute(f"""
        INSERT INTO {target}
        WITH candidates AS MATERIALIZED (
            SELECT id, page, name, substr(text, length(name) + 1) AS fragment, min(source) AS source
            FROM (FROM {terms} WHERE starts_with(term, '<')) JOIN page_names ON split_part(text, '#', 1) = name
            GROUP BY ALL),
        used AS (
            FROM candidates SEMI JOIN {stated} ON id = s UNION FROM candidates SEMI JOIN {stated} ON id = o),
        grouped AS (
            SELECT *, count(*) OVER keys AS size, arg_min(id, (name != page, name)) OVER keys AS first
            FROM used WINDOW keys AS (PARTITION BY page, fragment))
        SELECT id, first, source, {site("name")} FROM grouped WHERE id != first AND size <= {most}""")
