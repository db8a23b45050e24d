"""Format 1: create the record."""

import uuid

import sqlalchemy as sa
from alembic import op

from kb.record.columns import Serial, Text

revision = "1"
down_revision = None


def upgrade() -> None:
    store = op.create_table(
        "store",
        sa.Column("identity", Text, primary_key=True),
        sa.Column("format", sa.Integer, nullable=False),
        sa.Column("sequence", sa.BigInteger, nullable=False),
    )
    op.bulk_insert(store, [{"identity": uuid.uuid4().hex, "format": 1, "sequence": 0}])
    op.create_table(
        "documents",
        sa.Column("url", Text, primary_key=True),
        sa.Column("site", Text, nullable=False, index=True),
        sa.Column("parent", Text, index=True),
        sa.Column("trusted", sa.Boolean, nullable=False),
        sa.Column("aliases", sa.JSON, nullable=False),
        sa.Column("media_type", Text, nullable=False),
        sa.Column("etag", Text, nullable=False),
        sa.Column("last_modified", Text, nullable=False),
        sa.Column("fetched_at", sa.Double, nullable=False),
        sa.Column("content_hash", Text, nullable=False),
        sa.Column("reader_version", sa.Integer, nullable=False, index=True),
        sa.Column("title", Text, nullable=False),
        sa.Column("language", Text, nullable=False),
        sa.Column("canonical", Text, nullable=False),
        sa.Column("syntaxes", sa.JSON, nullable=False),
        sa.Column("fact_count", sa.BigInteger, nullable=False),
        sa.Column("problems", sa.JSON, nullable=False),
        sa.Column("defines", sa.JSON, nullable=False),
        sa.Column("links", sa.LargeBinary, nullable=False),
        sa.Column("shoe", sa.LargeBinary),
        sa.Column("facts", sa.LargeBinary, nullable=False),
        sa.Column("text", sa.LargeBinary, nullable=False),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "changes",
        sa.Column("url", Text, primary_key=True),
        sa.Column("sequence", sa.BigInteger, nullable=False, index=True),
    )
    op.create_table(
        "notes",
        sa.Column("kind", Text, primary_key=True),
        sa.Column("name", Text, primary_key=True),
        sa.Column("content", sa.JSON, nullable=False),
    )
    op.create_table(
        "needs",
        sa.Column("url", Text, nullable=False, index=True),
        sa.Column("context", Text, nullable=False),
        sa.Column("content_hash", Text, nullable=False),
        sa.Index("ix_needs_context", "context", "content_hash"),
    )
    op.create_table(
        "redirects",
        sa.Column("source", Text, primary_key=True),
        sa.Column("target", Text, nullable=False, index=True),
        sa.Column("see", sa.Boolean, nullable=False),
    )
    _create_crawl_tables()
    _create_cluster_tables()
    if op.get_bind().dialect.name == "postgresql":  # These are compressed already.
        for name in (
            "documents.links",
            "documents.shoe",
            "documents.facts",
            "documents.text",
            "documents.body",
            "backlog.body",
        ):
            op.execute("ALTER TABLE {} ALTER {} SET STORAGE EXTERNAL".format(*name.split(".")))


def _create_crawl_tables() -> None:
    op.create_table(
        "crawls",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("key", Text, nullable=False, unique=True),
        sa.Column("plan", sa.JSON, nullable=False),
        sa.Column("state", Text, nullable=False),
        sa.Column("wish", Text, nullable=False),
        sa.Column("refresh", sa.Boolean, nullable=False),
        sa.Column("counts", sa.JSON, nullable=False),
        sa.Column("rate", sa.Double, nullable=False),
        sa.Column("message", Text, nullable=False),
        sa.Column("started_at", sa.Double, nullable=False),
        sa.Column("seen_at", sa.Double, nullable=False),
    )
    op.create_table(
        "frontier",
        sa.Column("crawl", sa.Integer, primary_key=True),
        sa.Column("url", Text, primary_key=True),
        sa.Column("site", Text, nullable=False),
        sa.Column("kind", Text, nullable=False),
        sa.Column("depth", sa.Integer, nullable=False),
        sa.Column("cost", sa.Integer, nullable=False),
        sa.Column("hops", sa.Integer, nullable=False),
        sa.Column("drift", sa.Integer, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("earlier", Text, nullable=False),
        sa.Column("state", Text, nullable=False),
        sa.Index("ix_frontier_order", "crawl", "state", "site", "cost"),
    )
    op.create_table(
        "tallies",
        sa.Column("crawl", sa.Integer, primary_key=True),
        sa.Column("name", Text, primary_key=True),
        sa.Column("count", sa.Integer, nullable=False),
    )
    op.create_table(
        "sites",
        sa.Column("site", Text, primary_key=True),
        sa.Column("not_before", sa.Double, nullable=False),
    )
    op.create_table(
        "fetches",
        sa.Column("id", Serial, primary_key=True),
        sa.Column("crawl", sa.Integer, nullable=False),
        sa.Column("at", sa.Double, nullable=False),
        sa.Column("url", Text, nullable=False),
        sa.Column("site", Text, nullable=False, index=True),
        sa.Column("outcome", Text, nullable=False, index=True),
        sa.Column("status", sa.Integer, nullable=False),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("facts", sa.BigInteger, nullable=False),
        sa.Column("detail", Text, nullable=False),
    )


def _create_cluster_tables() -> None:
    op.create_table(
        "members",
        sa.Column("id", Text, primary_key=True),
        sa.Column("role", Text, nullable=False),
        sa.Column("crawl", sa.Integer),
        sa.Column("host", Text, nullable=False),
        sa.Column("expires", sa.Double, nullable=False),
    )
    op.create_table(
        "leases",
        sa.Column("site", Text, primary_key=True),
        sa.Column("holder", Text, nullable=False, index=True),
        sa.Column("delay", sa.Double, nullable=False),
    )
    op.create_table(
        "backlog",
        sa.Column("id", Serial, primary_key=True),
        sa.Column("url", Text, nullable=False, index=True),
        sa.Column("job", sa.JSON, nullable=False),
        sa.Column("holder", Text),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("touched_at", sa.Double, nullable=False),
        sa.Column("reason", Text),
        sa.Column("result", sa.LargeBinary),
        sa.Column("body", sa.LargeBinary, nullable=False),
        sqlite_autoincrement=True,
    )
