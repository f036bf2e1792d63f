"""Reads stored records, of any format, into the one that the diagnostics know.

Each `_from_format` function takes the fields of one format to those of the next.
"""

import re
from typing import Any, cast

import numpy as np
from scipy import stats

from ..._common import Floats, folding, ignore_scipy_warnings, quietly
from ..._null import from_family
from ..._sample import Cells, Sample
from ..._statistic import SIDES
from .gathering import distance_from
from .record import LEAST_MASS, NullAtValues, Record, Rows, as_batch, records_of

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
def restore_records(fields: dict[str, Any]) -> Rows[Record]:
    """Return the records with these stored fields, of any format."""
    if "columns" in fields:  # format 4 kept each column of a table apart
        return as_batch([restore_records(each)[0] for each in fields["columns"]])
    if "components" not in fields:
        fields = _from_format_2(_FORMAT_2_DEFAULTS | fields)
    if "reference" not in fields and "statistics" not in fields:
        fields = _from_format_3(dict(fields))
    if "reference" in fields:
        return records_of(fields)
    records = records_of(_from_format_4(fields))
    if fields.get("steps") is not None and not fields["per_observation"]:
        records.columns["reference"].columns["ends"] = list(map(_own_ends, records))
    return records


def restore_result(fields: dict[str, Any]) -> dict[str, Any]:
    """Return a result's arguments, from its stored fields."""
    records = restore_records(fields["record"])
    fields = fields | {"record": records}
    if fields.get("family") is not None and fields.get("cell_ends") is None:
        fields["cell_ends"] = _ends_of_a_fit(records[0], fields["data"])
    return fields


def _ends_of_a_fit(record: Record, data: Floats) -> Floats | None:
    """Before format 3, only the record knew the cells of the data that were fitted."""
    null = cast(NullAtValues, record.reference)
    if null.censoring is not None:
        return null.censoring[:2]
    if null.steps is None or not null.steps.any():
        return None
    cells = Cells.around(record.x if len(null.steps) == 1 else data, null.steps)
    return np.array([cells.low, cells.high])


def _own_ends(record: Record) -> Floats | None:
    """Of cells that vary in width, format 4 kept only the probabilities."""
    null = cast(NullAtValues, record.reference)
    if null.steps is None or len(null.steps) < 2 or not record.n:
        return None
    top = folding.unfold(null.folded if null.top is None else null.top)
    mass = np.zeros(len(top)) if null.mass is None else null.mass
    used = np.flatnonzero(record.counts)
    used = used[np.lexsort([mass[used], record.x[used]])]
    levels = np.array([top - mass, top])[:, used].clip(0, 1)
    if null.family:
        with ignore_scipy_warnings():
            ends = getattr(stats, null.family).ppf(levels, *null.parameters)
    else:
        ends = np.interp(levels, np.sort(levels.mean(axis=0)), record.x[used])
    return np.where(mass[used] > LEAST_MASS, ends, np.nan)


def _columns(
    fields: dict[str, Any], own: dict[str, str], shared: str
) -> dict[str, Any]:
    """Return the fields that have a row for each sample, and those that all share."""
    count = len(fields["n"])
    kept = [old for old in own if fields.get(old) is not None]
    columns = {own[old]: fields[old] for old in kept}
    return columns | {name: [fields.get(name)] * count for name in shared.split()}


def _same(names: str) -> dict[str, str]:
    return {name: name for name in names.split()}


def _from_format_4(fields: dict[str, Any]) -> dict[str, Any]:
    """Format 4 had a kind of record for each test, with arrays for the whole batch."""
    count = len(fields["n"])
    own = _same("x n shares weight components") | {
        "first" if "n_second" in fields else "counts": "counts",
        "labels": "label",
        "names": "test",
        "statistics": "statistic",
        "methods": "method",
    }
    columns = _columns(fields, own, "units alternative free")
    columns["notes"] = [
        tuple((heading, text) for heading, text, rows in fields["notes"] if rows[row])
        for row in range(count)
    ]
    # It did not keep the classes of the warnings.
    columns["warnings"] = [
        ("Warning",) if "warning" in dict(notes) else () for notes in columns["notes"]
    ]
    if "n_second" in fields:
        reference = _columns(fields, {"second": "counts", "n_second": "n"}, "edges")
        columns["missing_pvalue"] = list(map(_missing_pvalue, columns["notes"]))
        columns["notes"] = [
            tuple(note for note in notes if note[0] != "missing")
            for notes in columns["notes"]
        ]
    else:
        reference = _null_at_values(fields)
        used = np.arange(fields["x"].shape[1]) < fields["n"][:, None]
        columns.setdefault("counts", np.where(used, 1, 0))
    for name in "as_passed", "missing":
        arguments = () if fields.get(name) is None else fields[name]
        for sample, column in zip([columns, reference], arguments, strict=False):
            sample[name] = column
    return columns | {"reference": reference}


def _missing_pvalue(notes: tuple[tuple[str, str], ...]) -> float:
    """Return it from the note on missing values, which only a clear change had."""
    found = re.search(r"p = (.*)\)", dict(notes).get("missing", ""))
    return float(found[1]) if found else np.nan


def _null_at_values(fields: dict[str, Any]) -> dict[str, Any]:
    own = _same("folded top mass parameters steps distance simulated_distances")
    own |= _same("pvalue_without_duplicates") | {"origins": "origin"}
    shared = "family label per_observation discrete points censoring bins"
    randomized = fields["drawn"] & (fields["n"] > 0) & (not fields.get("shares"))
    return _columns(fields, own, shared) | {"randomized": randomized}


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
        columns = fields["parameters"].T[..., None]
        null = from_family(getattr(stats, fields["family"]), columns)
        side = SIDES[fields["alternative"]]
        fields["distance"] = distance_from(null, Sample.of(fields["x"]), side)
    return fields
