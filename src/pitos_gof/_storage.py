"""The format of pickled results.

A result is stored as a format number and a dict of NumPy arrays and built-in
values. A pickle names only the result's own class, so all else is free to move.
To change what is stored, raise FORMAT, convert the older dicts in `unpack`, and
add a file to tests/data.
"""

from typing import Any

import attrs

from ._record import Record

FORMAT = 1


def pack(record: Record, fields: dict[str, Any]) -> dict[str, Any]:
    """Return the state to pickle."""
    return {"format": FORMAT, "record": attrs.asdict(record, recurse=False), **fields}


def unpack(state: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments that rebuild a result from its pickled state."""
    fields = dict(state)
    if (found := fields.pop("format")) != FORMAT:
        raise ValueError(
            f"This result was stored in format {found}, and this release reads format "
            f"{FORMAT}. Upgrade pitos_gof."
        )
    return fields | {"record": Record(**fields["record"])}
