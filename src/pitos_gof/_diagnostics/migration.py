"""Rebuilds a stored record, whichever format it was stored in."""

from typing import Any

import attrs
import numpy as np
from scipy import stats

from .._data import Samples, Units
from .._null import from_family
from .._statistic import SIDES
from .distance import distance_from
from .record import Note, OneSampleRecord, Record, TwoSampleRecord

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


def restore_record(fields: dict[str, Any]) -> Record:
    """Return the record with these stored fields."""
    if "components" not in fields:
        fields = _from_format_2(_FORMAT_2_DEFAULTS | fields)
    fields = fields | {"notes": [Note(*note) for note in fields["notes"]]}
    fields["units"] = Units(*fields["units"])
    if "n_second" in fields:
        return TwoSampleRecord(**fields)
    return OneSampleRecord(**fields)


def _from_format_2(fields: dict[str, Any]) -> dict[str, Any]:
    """Format 2 had one kind of record, in which `second` marked two samples."""
    fields["components"] = fields.pop("measures")
    fields["counted"] = np.zeros(len(fields["n"]), dtype=bool)
    fields["units"] = ()
    fields["as_passed"] = ()
    n_second = fields.pop("second")
    if n_second is not None:
        shared = {field.name: fields[field.name] for field in attrs.fields(Record)}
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
        fields["distance"] = distance_from(null, Samples.of(fields["x"]), side)
    return fields
