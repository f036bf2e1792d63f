"""The results of the tests."""

import pickle
from collections.abc import Hashable
from typing import Any, cast

import attrs
import numpy as np
from scipy import stats

from .._calibration import Bootstrapped
from .._common import Floats, Ints, stored
from .._diagnostics import NullAtValues, Record, Rows, as_batch
from .._fit import FamilyFit, Fit, Model, UsersFit
from .._null import Family, families, mended
from .._path import Outcome
from .._sample import Cells, Layout, Tabulated
from .base import Numbers, Result
from .fit_result import fit_result_class


@stored
@attrs.frozen(eq=False, repr=False, getstate_setstate=False, kw_only=True)
class PitosResult(Result):
    """The result of `pitos` or `pitos_2samp`. It unpacks as ``statistic, pvalue``.

    For a batch, each number is an array with one value for each sample.

    Attributes
    ----------
    statistic : float
        T, the mean of cot(pi p) over the pairs, or for the omnibus and two-sample
        tests S, the sum of weight / p. Large is evidence against the null.
    pvalue : float
        For the paper's test, by default its p* = min(1, 1.15 p).
    uncorrected_pvalue : float
        The paper's p, the Cauchy tail of T, or min(1, 1 / S). It is not calibrated,
        least of all for a one-sided test.
    statistic_location : float
        x_(j) of the pair with the smallest p-value, or NaN if it is censored. For
        categories with no order, this and its sign mean nothing: see `regions`.
    statistic_sign : int
        +1 if that value lies lower than expected, and otherwise -1. As in
        ``kstest``, it is +1 for ``"greater"`` and -1 for ``"less"``.
    n : int
        The number of observations used, of the first sample if there are two: 0 if
        the result is NaN.
    randomized : bool
        Whether any value's uniform was drawn at random.
    resolution : float, ndarray or None
        The step given or found: 0 for exact values, None if none applies, and an
        array in the shape of the data if it varies within a sample.

    Examples
    --------
    >>> from pitos_gof import pitos
    >>> statistic, pvalue = result = pitos([0.3])
    >>> print(f"{pvalue:.2f} {result.uncorrected_pvalue:.2f} {result.n}")
    0.69 0.60 1
    """

    _fields = ("statistic", "pvalue")
    _shown = (*_fields, "statistic_location", "statistic_sign")

    uncorrected_pvalue: Numbers

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(tuple(self), dtype=dtype)

    @property
    def labels(self) -> list[Any] | None:
        """The names of a batch's samples, if it came from a data frame."""
        return self._labels() if np.ndim(self.pvalue) else None

    def _row(self, index: Any) -> int:
        """Return the place in the flattened batch that `index` names."""
        labels = self._labels() or []
        positions = index if isinstance(index, tuple) else (index,)
        if isinstance(index, str) or not all(
            isinstance(each, int | np.integer | slice) or each is Ellipsis
            for each in positions
        ):
            if labels.count(index) == 1:
                return labels.index(index)
            if not isinstance(index, list | np.ndarray):
                raise KeyError(
                    f"`index` {index!r} is not the name of one sample. The names are "
                    f"{labels or None}."
                )
        shape = np.shape(self.pvalue)
        remedy = f"Give one integer for each axis of the batch's shape, {shape}."
        try:
            row = np.arange(len(self._records)).reshape(shape)[index]
        except IndexError as error:
            raise IndexError(
                f"`index` {index!r} is not in the batch. {remedy}"
            ) from error
        if row.size != 1:
            raise IndexError(f"`index` {index!r} picks {row.size} samples. {remedy}")
        return int(row.item())

    def at(self, index: Hashable) -> "PitosResult":
        """Return the result for one sample of a batch.

        Parameters
        ----------
        index : int, tuple of int or str
            The sample's position in `pvalue`, or its name among the `labels`. An
            integer is always a position.

        Returns
        -------
        PitosResult
            That sample's numbers and diagnostics.

        Examples
        --------
        >>> from pitos_gof import pitos
        >>> batch = pitos([[0.1, 0.5, 0.9], [0.01, 0.02, 0.03]], axis=1)
        >>> batch.at(1).regions()[0].kind
        'excess'
        """
        row = self._row(index)
        record = self._records[row]
        names = *self._shown, "uncorrected_pvalue", "n", "randomized"
        numbers = {name: np.asarray(getattr(self, name)).flat[row] for name in names}
        if record.n:  # a NaN elsewhere makes the batch's signs floats
            numbers["statistic_sign"] = np.int8(numbers["statistic_sign"])
        records = as_batch([record])
        return PitosResult(**numbers, resolution=_resolution(records), record=records)


@stored
@attrs.frozen(eq=False, repr=False, getstate_setstate=False, kw_only=True)
class PitosFitResult(Result):
    """The result of `goodness_of_fit`.

    It unpacks as SciPy's does: ``fit_result, statistic, pvalue, null_distribution``.
    Its diagnostics compare the data with the fitted distribution.

    Attributes
    ----------
    statistic : float
        The statistic of the data.
    pvalue : float
        (k + 1) / (N + 1), where k of the N resamples have a statistic as large. If
        ``n_mc_samples="auto"`` stopped at the 100th such resample, it is 100 / N.
    null_distribution : ndarray
        The statistics of those N resamples. It is empty with `weights`, `groups` or
        `serial`.
    n_failed : int
        The number of resamples left out because their fit failed. If `dist` is a
        function, others were drawn in their place.
    statistic_location, statistic_sign, n, randomized, resolution
        As in `PitosResult`.

    Examples
    --------
    >>> from scipy import stats
    >>> from pitos_gof import goodness_of_fit
    >>> result = goodness_of_fit(stats.norm, [1.0, 2.0, 4.0, 9.0], rng=0)
    >>> float(result.fit_result.params.loc), len(result.null_distribution)
    (4.0, 9999)
    """

    _fields = _shown = ("fit_result", "statistic", "pvalue", "null_distribution")

    null_distribution: Floats
    n_failed: int
    # SciPy's FitResult does not pickle, so it is rebuilt from these.
    _family: Any = None  # or its name in scipy.stats
    _parameters: tuple[float, ...] = ()
    _data: Floats = attrs.field(factory=lambda: np.empty(0))
    _cell_ends: Floats | None = None  # a row of lower ends, and one of upper ones
    _counts: Ints | None = None  # of each of the data, if they are a table
    # In place of all those, what the user's own function returned.
    _law: Any = attrs.field(default=None, converter=mended)

    def _store(self) -> dict[str, Any]:
        fields = Result._store(self)
        try:
            pickle.dumps(self._law)
        except (pickle.PicklingError, AttributeError, TypeError):  # of a local class
            fields["law"] = None
        return fields

    @property
    def fit_result(self) -> Any:
        """SciPy's ``FitResult`` for the null, with ``params``, ``nllf`` and ``plot``.

        Its ``nllf`` counts a rounded or censored value by the probability of its cell,
        so that it can compare families. If `dist` was a function, this is the
        distribution that it returned for the data. A pickle keeps that if it can be
        pickled itself.
        """
        if self._family is None:
            return self._law
        if "fit" not in self._memo:
            null = cast(NullAtValues, self._records[0].reference)
            ends = self._cell_ends
            self._memo["fit"] = fit_result_class()(
                self._own_family(),
                self._parameters,
                data=self._data,
                cells=None if ends is None else Cells.between(*ends),
                counts=self._counts,
                within=null.bins.within if null.bins else (-np.inf, np.inf),
                censored=null.censoring is not None,
                draw=self.plot,
            )
        return self._memo["fit"]

    def _own_family(self) -> Family:
        if isinstance(self._family, str):
            return getattr(stats, self._family)
        return self._family

    def _fit(self) -> tuple[Model, Floats] | None:
        free = self._records[0].free
        if not free or self._family is None:
            return None
        family = self._own_family()
        found = dict(
            zip(families.parameter_names(family), self._parameters, strict=True)
        )
        known = {name: value for name, value in found.items() if name not in free}
        guess = {name: found[name] for name in free}
        model = Model(family=family, known=known, guess=guess)
        return model, np.array(self._parameters)

    def _about_the_fit(self) -> dict[str, Any]:
        if self._family is None:
            return {}
        names = families.parameter_names(self._own_family())
        return {"params": dict(zip(names, self._parameters, strict=True))}

    def _first_columns(self) -> dict[str, Any]:
        return {"null": [self._records[0].reference.in_words()]}

    def __repr__(self) -> str:
        params = "" if self._family is None else f"params={self.fit_result.params!r}, "
        return (
            f"PitosFitResult({params}statistic={self.statistic!r}, "
            f"pvalue={self.pvalue!r})"
        )


def _resolution(records: Rows[Record], layout: Layout | None = None) -> Any:
    """Return one step for each sample, or else one for each value."""
    steps = records.columns["reference"].columns.get("steps")
    if steps is None or (len(steps) and steps[0] is None):
        return None
    steps = np.array(steps)
    layout = layout or Layout(steps.shape[1:], (0,))
    if steps.shape[1] and (steps == steps[:, :1]).all():
        return steps[:, 0].reshape(layout.result_shape)[()]
    return layout.unrows(steps)


def _randomized(records: Rows[Record]) -> Any:
    reference = records.columns["reference"]
    return np.array(reference.columns.get("randomized", np.zeros(len(records), bool)))


def assemble(
    outcome: Outcome[Any], records: Rows[Record], layout: Layout
) -> PitosResult:
    """Return the result, with one number for each sample in the caller's shape."""
    shape = layout.result_shape

    def shaped(values: Any) -> Any:
        return values.reshape(shape) if shape else values[0]

    # An untested sample has a sign of NaN, which integers cannot hold.
    sign = outcome.sign.astype(np.int8) if all(outcome.statistics) else outcome.sign
    location = outcome.location
    if units := records.columns.get("units"):
        location = units[0].restore(location)
    return PitosResult(
        statistic=shaped(outcome.statistic),
        pvalue=shaped(outcome.pvalue),
        uncorrected_pvalue=shaped(outcome.uncorrected),
        statistic_location=shaped(location),
        statistic_sign=shaped(sign),
        n=shaped(records.columns["n"].copy()),
        randomized=shaped(_randomized(records)),
        resolution=_resolution(records, layout),
        record=records,
    )


def _of_row(result: PitosResult, name: str, row: int) -> Any:
    # A lone sample's location may be any label, which an array would convert.
    value = getattr(result, name)
    return value[row] if result.pvalue.ndim else value


def side_by_side(columns: list[tuple[PitosResult, int]], keepdims: bool) -> PitosResult:
    """Return one batch of a table's columns, each of which is a row of some result."""
    shape = (1, -1) if keepdims and columns else (-1,)
    fields = {}
    for name in *PitosResult._shown, "uncorrected_pvalue", "n", "randomized":
        values = [_of_row(each, name, row) for each, row in columns]
        # Only locations can differ in kind: dates beside numbers, say.
        alike = name != "statistic_location" or len(set(map(type, values))) <= 1
        fields[name] = (
            np.array(values) if alike else np.fromiter(values, object)
        ).reshape(shape)
    records = as_batch([each._records[row] for each, row in columns])
    return PitosResult(**fields, resolution=None, record=records)


def _fields_of(fit: Fit | None) -> dict[str, Any]:
    """Return what a result keeps of its fit."""
    if isinstance(fit, UsersFit):
        return {"law": fit.function.law}
    assert isinstance(fit, FamilyFit)
    family = fit.model.family
    cells = fit.sample.cells
    cell_ends = None
    if cells is not None and cells.wide.any():
        cell_ends = np.array([cells.low, cells.high])
    return {
        "family": families.scipy_name(family) or family,
        "parameters": tuple(fit.reported.tolist()),
        "data": fit.values,
        "cell_ends": cell_ends,
        "counts": fit.sample.counts if isinstance(fit.sample, Tabulated) else None,
    }


def assemble_fit(outcome: Outcome[Any], records: Rows[Record]) -> PitosFitResult:
    """Return the result of a test with a fit."""
    (account,) = outcome.accounts
    if not isinstance(account, Bootstrapped):
        account = Bootstrapped(null_distribution=np.empty(0))
    sign = outcome.sign[0]
    return PitosFitResult(
        statistic=outcome.statistic[0],
        pvalue=outcome.pvalue[0],
        null_distribution=account.null_distribution,
        n_failed=account.n_failed,
        statistic_location=outcome.location[0],
        statistic_sign=sign if np.isnan(sign) else np.int8(sign),
        n=records.columns["n"][0],
        randomized=_randomized(records)[0],
        resolution=_resolution(records),
        record=records,
        **_fields_of(outcome.reduction.fit),
    )
