"""Rebuilds a stored record, whichever format it was stored in."""

import re
from typing import Any, cast

import numpy as np
from scipy import stats

from ..._common import Floats, quietly
from ..._evidence import SampleShares
from ..._null import from_family
from ..._sample import Sample, restore_units
from ..._statistic import SIDES, restore_statistic
from .distance import distance_from
from .record import Bins, Note, OneSampleRecord, Record, TableRecord, TwoSampleRecord

# What format 1 lacks of format 2.
_FORMAT_2_DEFAULTS = {
    "name": "pitos",
    "measures": None,
    "fitted": False,
    "drawn": None,
    "notes": (),
    "distance": None,
    "second": None,
    "censoring": None,
}


class Format1Record:
    """Stands in for the record that a table of pairs of format 1 holds."""

    def __setstate__(self, fields: dict[str, Any]) -> None:
        self.fields = fields


@quietly
def restore_record(fields: dict[str, Any]) -> Record:
    """Return the record with these stored fields."""
    if "columns" in fields:
        columns = [
            cast(TwoSampleRecord, restore_record(each)) for each in fields["columns"]
        ]
        return TableRecord.of([(each, 0) for each in columns], fields["alternative"])
    if "components" not in fields:
        fields = _from_format_2(_FORMAT_2_DEFAULTS | fields)
    if "statistics" not in fields:
        fields = _from_format_3(dict(fields))
    fields = fields | {
        "statistics": [
            each and restore_statistic(*each) for each in fields["statistics"]
        ],
        "notes": [Note(*note) for note in fields["notes"]],
        "units": restore_units(*fields["units"]),
    }
    if fields.get("shares"):
        fields["shares"] = [
            each and SampleShares.of_fields(each) for each in fields["shares"]
        ]
    if "n_second" in fields:
        return TwoSampleRecord(**fields)
    if fields["counts"] is None:  # each entry was seen once
        used = np.arange(fields["x"].shape[1]) < fields["n"][:, None]
        fields["counts"] = np.where(used, 1, 0)
    bins = fields.pop("bins", None)
    return OneSampleRecord(**fields, bins=bins and Bins(*bins))


def _from_format_3(fields: dict[str, Any]) -> dict[str, Any]:
    """Format 3 told the statistic by flags, and kept some facts only in its text."""
    count = len(fields["n"])
    method, _, free = fields.pop("method", "").partition("; fitted ")
    fields["free"] = tuple(free.split(", ")) if free else ()
    fields["methods"] = [method] * count
    for heading, text, rows in fields["notes"]:
        for row in np.flatnonzero(rows) if heading == "method" else ():
            fields["methods"][row] = text
    fields["notes"] = [note for note in fields["notes"] if note[0] != "method"]
    if fields["components"] is None:
        fields["components"] = np.full((count, 1), np.nan)

    name = fields.pop("name", "omnibus")
    fields["statistics"] = [_statistic_of(fields, name, row) for row in range(count)]
    if scipys := re.match(
        r"SciPy's parametric bootstrap of (.*), \S+ resamples", method
    ):
        name = scipys[1]
    fields["names"] = [name] * count
    for flag in "counted", "fitted", "pairs":
        fields.pop(flag, None)
    if "n_second" in fields:
        kernel_rows = fields.pop("counts")
        return fields | _pooled_counts(kernel_rows, fields)
    fields["counts"] = fields.pop("copies")
    return fields


def _statistic_of(
    fields: dict[str, Any], name: str, row: int
) -> tuple[str, dict[str, Any]] | None:
    """Return a sample's statistic as `store_statistic` would."""
    if np.isnan(fields["weight"][row]):  # it was not tested, or tested by SciPy
        return None
    n = int(fields["n"][row])
    one_sided = fields["alternative"] != "two-sided"
    own: dict[str, Any] = {}
    if "n_second" in fields:
        key = "one-sided two samples" if one_sided else "two samples"
        own["smaller"] = min(n, int(fields["n_second"][row]))
    elif one_sided or name == "pitos":
        key = "one-sided" if one_sided else "paper"
        own["custom"] = (n, fields["pairs"][n]) if n in fields["pairs"] else None
    else:
        key = "fitted omnibus" if fields["fitted"] else "omnibus"
    if fields["counted"][row]:
        return f"{key} on counts", {"alternative": fields["alternative"]}
    return key, own | {"alternative": fields["alternative"]}


def _pooled_counts(kernel_rows: Floats, fields: dict[str, Any]) -> dict[str, Any]:
    """Return the distinct values and their counts, from the counts below each cut."""
    x = np.full(fields["x"].shape, np.nan)
    first, second = np.zeros((2, *x.shape), dtype=np.int64)
    for row, total in enumerate(fields["n"] + fields["n_second"]):
        below, first_below = (
            kernel_rows[row, : 2 * total].astype(np.int64).reshape(2, -1)
        )
        below, places = np.unique(np.append(0, below), return_index=True)
        used = slice(len(below) - 1)
        x[row, used] = fields["x"][row, below[:-1]]
        first[row, used] = np.diff(np.append(0, first_below)[places])
        second[row, used] = np.diff(below) - first[row, used]
    return {"x": x, "first": first, "second": second}


def _from_format_2(fields: dict[str, Any]) -> dict[str, Any]:
    """Format 2 had one kind of record, in which `second` marked two samples."""
    fields["components"] = fields.pop("measures")
    fields["counted"] = np.zeros(len(fields["n"]), dtype=bool)
    fields["units"] = ()
    fields["as_passed"] = ()
    n_second = fields.pop("second")
    if n_second is not None:
        kept = "x n alternative weight components counted notes units as_passed"
        shared = {name: fields[name] for name in kept.split()}
        return shared | {"n_second": n_second, "counts": fields["folded"]}

    fields["copies"] = None
    if fields["drawn"] is None:  # any value with a mass was drawn
        mass = fields["mass"]
        nothing = np.zeros(len(fields["n"]), dtype=bool)
        fields["drawn"] = nothing if mass is None else mass.any(axis=1)
    named = fields["family"] and not fields["per_observation"]
    if named and fields["distance"] is None and fields["censoring"] is None:
        # The distance was found from the family when it was asked for.
        columns = list(fields["parameters"].T[..., None])
        null = from_family(getattr(stats, fields["family"]), columns)
        side = SIDES[fields["alternative"]]
        fields["distance"] = distance_from(null, Sample.of(fields["x"]), side)
    return fields
