"""Crawl structured data, reason over it by ontology perspective, and search it.

```python
doc = shoetree.extract(html_bytes, base="https://example.org/")

with shoetree.open("shoetree-data") as store:
    store.load(["pages/"])
    for row in store.query("Person(?x)", perspective="university-ont"):
        print(row["x"])
```
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from shoetree.shadowing import require_packages

require_packages("kb")

from kb.model.errors import LimitError, QueryError, ShoetreeError, StoreError, UsageError  # noqa: E402

if TYPE_CHECKING:
    from kb.model.problems import Problem
    from kb.query.proofs.prover import Proof
    from kb.things.model import Thing
    from shoetree.answers import Answers, Row, Value
    from shoetree.extraction import Extraction, extract
    from shoetree.store import Store
    from shoetree.things import Things

__all__ = [
    "Answers",
    "Extraction",
    "LimitError",
    "Problem",
    "Proof",
    "QueryError",
    "Row",
    "ShoetreeError",
    "Store",
    "StoreError",
    "Thing",
    "Things",
    "UsageError",
    "Value",
    "extract",
    "open",
]

# Imported on first use, so that `import shoetree` and `shoetree --help` are quick.
_MODULES = {
    **dict.fromkeys(("Answers", "Row", "Value"), "shoetree.answers"),
    **dict.fromkeys(("Extraction", "extract"), "shoetree.extraction"),
    "Problem": "kb.model.problems",
    "Proof": "kb.query.proofs.prover",
    "Store": "shoetree.store",
    "Thing": "kb.things.model",
    "Things": "shoetree.things",
}


def open(path: str | os.PathLike[str] | None = None, *, create: bool = True) -> "Store":
    """Open a store. Use it in a `with` block, or close it.

    Args:
        path: Its folder. By default `$SHOETREE_STORE`, or else `./shoetree-data`.
        create: Make an empty store if there is none.

    Raises:
        StoreError: There is none and `create` is false, it is damaged, or a newer release wrote it.
        UsageError: A setting has a wrong value.
    """
    from shoetree.store import Store

    return Store(path, create=create)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'shoetree' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(_MODULES[name]), name)
    return value
