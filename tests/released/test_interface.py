"""What each release offered is still offered. To add is free; to remove or change is not."""

import json

import pytest

from tests.released.interface import HERE, breaks, describe, shape, signature


@pytest.fixture(scope="module")
def interface(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SHOETREE_PROCESSES", "1")
        return describe(tmp_path_factory.mktemp("interface"))


@pytest.mark.parametrize("release", [1, 2])
def test_nothing_that_was_released_is_gone_or_changed(interface, release):
    released = json.loads((HERE / f"interface-{release}.json").read_text())
    found = list(breaks(released, interface))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("later", "is_compatible"),
    [
        (lambda text, limit=20, *, stated=False, more=None: 0, True),
        (lambda text="", limit=20, stated=False: 0, True),
        (lambda words, limit=20, *, stated=False: 0, False),
        (lambda text, more=None, limit=20, *, stated=False: 0, False),
        (lambda text, limit=10, *, stated=False: 0, False),
        (lambda text, limit, *, stated=False: 0, False),
        (lambda text, *, limit=20, stated=False: 0, False),
        (lambda text, /, limit=20, *, stated=False: 0, False),
        (lambda text, limit=20, *, stated=False, more: 0, False),
        (lambda text, limit=20: 0, False),
    ],
)
def test_a_signature_may_only_widen(later, is_compatible):
    released = signature(lambda text, limit=20, *, stated=False: 0)
    assert (not list(breaks(released, signature(later)))) == is_compatible


@pytest.mark.parametrize(
    ("later", "is_compatible"),
    [
        ({"hits": [{"id": "b", "label": "B", "score": 1}], "total": 2.0}, True),
        ({"hits": [{"id": "a"}], "total": 1}, False),
        ({"hits": [{"id": "a", "label": None}], "total": "1"}, False),
        ({"hits": {"id": "a", "label": None}, "total": 1}, False),
    ],
)
def test_json_may_only_gain_keys(later, is_compatible):
    released = sorted(shape({"hits": [{"id": "a", "label": None}], "total": 1}))
    assert (not list(breaks(released, sorted(shape(later))))) == is_compatible
