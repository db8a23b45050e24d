from tests.support.searching import real_store  # noqa: F401
