"""No result moves unnoticed. `.tools/frozen_numbers.py` shows and accepts moves."""

import pytest
from scenarios import frozen

ENTRIES = frozen.load()


def test_every_call_is_frozen_with_its_mark():
    marks = {name: entry["must_not_move"] for name, entry in ENTRIES.items()}
    assert marks == {name: call.must_not_move for name, call in frozen.CALLS.items()}


@pytest.mark.parametrize("name", ENTRIES)
def test_numbers(name):
    entry = ENTRIES[name]
    expected = entry["frozen"]
    if not entry["must_not_move"]:
        expected = entry.get("moved", expected)
    found = frozen.numbers_of(name)
    assert frozen.agree(name, found, expected), (found, expected)
