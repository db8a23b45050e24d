from tests.support.crawling import record, web

__all__ = ["record", "web"]
