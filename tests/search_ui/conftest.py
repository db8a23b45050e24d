from tests.support.browser import browser, page  # noqa: F401
from tests.support.searching import demo_store, real_store  # noqa: F401
