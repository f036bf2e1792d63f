"""What both kinds of result share: pickling and diagnostics."""

import numbers
from collections.abc import Iterator
from typing import Any, Literal, Self, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from .._checks import LEVEL
from .._common import Bools, Floats, Ints, quietly, read_only, require, storage
from .._diagnostics import (
    METRICS,
    ConfidenceInterval,
    Diagnosis,
    PairTable,
    Ranked,
    Record,
    Region,
    Rows,
    Trend,
    Triage,
    as_columns,
    check_has_pairs,
    exported,
    on_one_line,
    plain,
    plots,
    restore_result,
    shares_of_parts,
    store_records,
    summarise,
)
from .._fit import Model
from .tuplelike import Tuplelike

# One number, or one for each sample of a batch.
Numbers: TypeAlias = np.float64 | Floats


def arguments_of(result: Any) -> dict[str, Any]:
    """Return the arguments that would make a result again."""
    fields = attrs.fields(type(result))
    return {f.alias: getattr(result, f.name) for f in fields if f.init}


def check_level(level: float, name: str, kind: str = "a level") -> None:
    """Refuse an argument that is not between 0 and 1."""
    if not (isinstance(level, numbers.Real) and 0 < level < 1):
        raise ValueError(f"`{name}` must be {kind} between 0 and 1, not {level!r}.")


@attrs.frozen(eq=False, repr=False, getstate_setstate=False, kw_only=True)
class Result(Tuplelike):
    """The base of `PitosResult` and `PitosFitResult`."""

    statistic: Numbers
    pvalue: Numbers
    statistic_location: np.generic | int | NDArray[Any]  # in the data's own type
    statistic_sign: np.int8 | Numbers | NDArray[np.int8]
    n: np.int64 | Ints
    randomized: np.bool_ | Bools
    resolution: Numbers | None
    _records: Rows[Record] = attrs.field(alias="record")
    _memo: dict[Any, Any] = attrs.field(factory=dict, init=False)

    def _store(self) -> dict[str, Any]:
        return arguments_of(self) | {"record": store_records(self._records)}

    @classmethod
    def _restore(cls, fields: dict[str, Any]) -> Self:
        return cls(**restore_result(fields))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of format 1 come in here.
        type(self).__init__(self, **restore_result(storage.unpack(state)))

    @property
    def _is_batch(self) -> bool:
        return len(self._records) != 1

    def _each(self) -> Iterator[Diagnosis]:
        """Yield each sample's diagnosis. Only that of a single sample is kept."""
        if self._is_batch:
            return map(Diagnosis, self._records, np.ravel(self.pvalue))
        return iter([self._single()])

    def _shaped(self, values: list[Any], dtype: type = float) -> Any:
        """Return one value for each sample, in the shape of the p-values."""
        return np.fromiter(values, dtype).reshape(np.shape(self.pvalue))[()]

    def _single(self) -> Diagnosis:
        if self._is_batch:
            raise ValueError(
                f"This result holds a batch of shape {np.shape(self.pvalue)}, and "
                "diagnostics describe one sample. Pick one with `result.at(index)`."
            )
        if "diagnosis" not in self._memo:
            pvalue = np.asarray(self.pvalue).item()
            self._memo["diagnosis"] = Diagnosis(self._records[0], pvalue)
        return cast(Diagnosis, self._memo["diagnosis"])

    def _tested(self) -> Diagnosis:
        diagnosis = self._single()
        if not diagnosis.record.n:
            raise ValueError(
                "This result is NaN, so it has no diagnostics: the sample was empty or "
                "held NaN, or the null's parameters were invalid."
            )
        if diagnosis.record.statistic is None:
            raise ValueError(
                "Diagnostics come from the PITOS pairs: pass statistic='pitos'."
            )
        return diagnosis

    def _labels(self) -> list[Any] | None:
        labels = self._records.columns.get("label")
        if labels is None or (len(labels) == 1 and labels[0] is None):
            return None
        return list(labels)

    def _triage(self, alpha: float, adjust: str | None = "holm") -> Triage:
        shape = np.shape(self.pvalue)
        places = np.ndindex(shape) if len(shape) > 1 else range(len(self._records))
        names = self._labels() or list(places)
        return Triage(self._records, np.ravel(self.pvalue), names, alpha, adjust)

    @property
    def scale(self) -> str:
        """The diagnostics' units: ``"data"``, or ``"uniform"``.

        It is ``"uniform"`` when each observation has its own null.
        """
        return self._records[0].reference.scale if len(self._records) else "data"

    @property
    def statistic_name(self) -> str | NDArray[np.str_]:
        """The test that ran, such as ``"pitos"`` or ``"omnibus"``.

        For a batch whose samples got different tests, it is an array.
        """
        names = self._records.columns["test"]
        if len(set(names)) == 1:
            return str(names[0])
        return np.array(names, dtype=str).reshape(np.shape(self.pvalue))

    @property
    @quietly
    def effective_n(self) -> Numbers:
        """How many independent values of equal weight the sample is worth.

        It is `n` unless `weights`, `groups` or `serial` was given. Then it is the least
        of Kish's effective size, and those for the mean and the spread of the uniforms.
        For two samples it is that of the first.
        """
        return cast(Numbers, self._shaped([each.effective_n for each in self._each()]))

    @property
    @quietly
    def distance(self) -> Numbers:
        """The Kolmogorov-Smirnov D of the same data, as a size of effect.

        It is ``kstest``'s statistic, for the same `alternative`. Where the null has
        atoms it is the true largest gap between the CDFs, which ``kstest`` overstates.
        For two samples it is that of ``ks_2samp``. For censored data it is the largest
        gap that they show, by Kaplan-Meier if all the censoring is on the right, and
        NaN if each value has its own null.
        """
        if "distance" not in self._memo:
            found = np.asarray(self._shaped([each.distance for each in self._each()]))
            self._memo["distance"] = read_only(found)[()]
        return cast(Numbers, self._memo["distance"])

    @quietly
    def distance_ci(
        self, confidence_level: float = 0.95, *, metric: str = "ks"
    ) -> ConfidenceInterval:
        """Bound the distance between the true distribution and the null.

        Parameters
        ----------
        confidence_level : float, optional
            The least chance that the interval holds the true distance.
        metric : {"ks", "tv"}, optional
            ``"ks"`` is the largest gap between the two CDFs, in either direction. A
            small upper end shows that the null is close enough. ``"tv"`` is the total
            variation distance: the share of the values that are misplaced. No sample
            can bound that from above, so its upper end is 1.

        Returns
        -------
        low, high : float or ndarray
            A named tuple. For a batch, each has one value for each sample.

        Notes
        -----
        For two samples it is the distance between their two distributions, and after
        a fit that from the fitted distribution. Rounded data are compared with the null
        rounded likewise. For censored data it holds wherever the censored values lie,
        and is NaN if each value has its own null.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos
        >>> x = np.random.default_rng(0).normal(0.2, 1, size=10_000)
        >>> low, high = pitos(x, "norm").distance_ci()
        >>> print(f"{low:.2f} to {high:.2f}")  # the truth is 0.08
        0.07 to 0.10
        """
        check_level(confidence_level, "confidence_level")
        if metric not in tuple(METRICS):
            raise ValueError(
                f"`metric` must be one of {tuple(METRICS)}, not {metric!r}."
            )
        ends = [each.distance_ci(1 - confidence_level, metric) for each in self._each()]
        return ConfidenceInterval(
            self._shaped([low for low, _ in ends]),
            self._shaped([high for _, high in ends]),
        )

    def _fit(self) -> tuple[Model, Floats] | None:
        """Return the model that the test fitted, if any, with its parameters."""
        return None

    @property
    @quietly
    def parts(self) -> dict[str, Numbers]:
        """Each part's share of the statistic, by name. The shares sum to 1.

        The paper's test has the one part ``"pairs"``.
        """
        shape = np.shape(self.pvalue)
        return {
            name: share.reshape(shape)[()]
            for name, share in shares_of_parts(self._records).items()
        }

    @property
    @quietly
    def pairs(self) -> PairTable:
        """The p-value of each pair, from the very draw that gave `pvalue`."""
        if "pairs" not in self._memo:
            record = self._tested().record
            check_has_pairs(record)
            self._memo["pairs"] = PairTable(record)
        return cast(PairTable, self._memo["pairs"])

    @quietly
    def regions(self, alpha: float = 0.05) -> list[Region]:
        """Return the intervals where the data depart from the null.

        Parameters
        ----------
        alpha : float, optional
            The level of the test.

        Returns
        -------
        list of Region
            Up to six disjoint regions, strongest first. There are none if
            ``pvalue > alpha``, and at least one otherwise.

        Notes
        -----
        Their ends were chosen to make the counts extreme, so do not test those counts
        again. Use `Region.pvalue`, which allows for that.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos
        >>> rng = np.random.default_rng(0)
        >>> x = np.append(rng.normal(size=200), rng.normal(1.5, 0.02, size=30))
        >>> bump = pitos(x, "norm").regions()[0]
        >>> bump.kind, round(bump.low, 1), round(bump.high, 1)
        ('excess', 1.5, 1.5)
        """
        check_level(alpha, "alpha")
        return self._tested().regions(alpha)

    @quietly
    def trends(self, alpha: float = 0.05) -> list[Trend]:
        """Return the covariates along which the data depart from the model.

        Parameters
        ----------
        alpha : float, optional
            The level of the test.

        Returns
        -------
        list of Trend
            Those with ``pvalue <= alpha``, strongest first. If there are none, but one
            is the main cause of a rejection, it is given as a hint. The list is empty
            if the test does not reject, or looked along nothing.

        Notes
        -----
        One fault shows along every column that is related to its cause, and a wrong
        mean also looks like a wrong spread. So mend the first, and test again.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos
        >>> rng = np.random.default_rng(0)
        >>> site = rng.choice(["north", "south", "west"], 300)
        >>> x = rng.normal(scale=np.where(site == "west", 1.6, 0.8))
        >>> result = pitos(x, "norm", against={"site": site})
        >>> [(each.against, each.kind) for each in result.trends()]
        [('site', 'spread')]
        """
        check_level(alpha, "alpha")
        return [each.for_users() for each in self._tested().trends(alpha)]

    @property
    @quietly
    def departure(self) -> str | NDArray[np.object_] | None:
        """The summary's sentence on how the data depart, or None if ``pvalue > 0.05``.

        For a batch it is an array of those, with no allowance for their number. It is
        None for a result that is NaN, and with one of SciPy's statistics.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos
        >>> x = np.random.default_rng(0).normal(0.5, 1, size=1000)
        >>> pitos(x, "norm").departure
        'values lie too high, by about 0.43 (median 0.425, against 0)'
        """
        sentences = [each.departure(LEVEL) for each in self._each()]
        return cast("str | None", self._shaped(sentences, object))

    @quietly
    def to_dict(self) -> dict[str, Any]:
        """Return the figures, regions and warnings as values that JSON can hold.

        Returns
        -------
        dict
            It has the sizes, p-values and distances of `to_pandas`, and ``label``,
            ``null``, ``statistic_name``, ``alternative``, ``statistic``, ``n``,
            ``effective_n``, `departure` and `scale`. ``regions`` has a dict for each
            `Region` at level 0.05, ``trends`` one for each `Trend`, and ``warnings``
            the class of each that this package gave. A fitted family adds ``params``.
            For a batch, each key has a list in the shape of `pvalue`.

        Notes
        -----
        A number that is not finite is None, as the outer end of a tail is. Dates,
        durations and labels that are not numbers are text.

        Examples
        --------
        >>> import json
        >>> from pitos_gof import pitos
        >>> result = pitos([3.1, 3.5, 4.2], "norm")
        >>> logged = json.dumps(result.to_dict(), allow_nan=False)
        >>> region = json.loads(logged)["regions"][0]
        >>> region["low"], region["high"], region["kind"]
        (3.1, None, 'excess')
        """
        statistics = np.ravel(self.statistic)
        rows = [
            plain(exported(each, statistic, LEVEL) | self._about_the_fit())
            for each, statistic in zip(self._each(), statistics, strict=True)
        ]
        if not np.ndim(self.pvalue):
            return cast(dict[str, Any], rows[0])
        columns = as_columns(rows)
        return {
            key: self._shaped(each, object).tolist() for key, each in columns.items()
        }

    def _about_the_fit(self) -> dict[str, Any]:
        """Return what `to_dict` adds of a fit."""
        return {}

    @quietly
    def to_pandas(
        self,
        adjust: Literal["holm", "bh", "by"] | None = "holm",
        tolerance: float | None = None,
    ) -> Any:
        """Return a `pandas.DataFrame` with a row for each sample. Needs pandas.

        Parameters
        ----------
        adjust : {"holm", "bh", "by"} or None, optional
            How ``adjusted_pvalue`` allows for the number of samples. Holm's method
            bounds the chance of any false rejection. Benjamini and Hochberg's, and
            Benjamini and Yekutieli's, bound the expected share of false ones.
        tolerance : float, optional
            The largest distance that does not matter, between 0 and 1. It adds a
            ``verdict``: ``"differs"`` if the distance's interval lies above it,
            ``"close enough"`` if below, and otherwise ``"cannot tell"``.

        Returns
        -------
        pandas.DataFrame
            Indexed by the samples' names, in the order passed. Its columns are ``n``,
            the share ``missing``, ``pvalue``, ``adjusted_pvalue``, ``distance`` with
            its 95% interval from ``distance_low`` to ``distance_high``, and
            ``departure``. That is the summary's sentence where the adjusted p-value is
            at most 0.05, or why a sample was not tested. Two samples have ``n1``,
            ``n2``, ``missing1`` and ``missing2``, and a ``missing_pvalue`` for equal
            shares. A fit has its ``null``.

        Notes
        -----
        The distance is the largest gap between two CDFs, and so is blind to far tails:
        one of 0.1% can be ten times as heavy, and move it by under 0.01. So a tail that
        is clearly twice or half as heavy as it should be turns ``"close enough"`` into
        ``"cannot tell"``, and ``departure`` names it. A change in the share of missing
        values is held to the `tolerance` too.

        For categories with no order, ``distance`` is the total variation less what
        chance alone adds to it, and so is near 0 if nothing differs.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos
        >>> x = np.random.default_rng(0).normal([0.02, 0.13, 0.5], 1, size=(5000, 3))
        >>> pitos(x, "norm").to_pandas(tolerance=0.05).verdict.tolist()
        ['close enough', 'cannot tell', 'differs']
        """
        pandas = require("pandas", "pandas", "to_pandas()")
        if tolerance is not None:
            check_level(tolerance, "tolerance", "a distance")
        triage = self._triage(LEVEL, adjust)
        rows = (triage[row].figures(tolerance) for row in range(len(self._records)))
        return pandas.DataFrame(self._first_columns() | as_columns(rows), triage.names)

    def _first_columns(self) -> dict[str, Any]:
        """Return what `to_pandas` adds of a fit."""
        return {}

    @quietly
    def summary(self, alpha: float = 0.05) -> str:
        """Describe the test and its regions in a few lines.

        For a batch it is the table of `to_pandas`. The rejected samples come first, by
        the lower bound on how far each has moved.

        Parameters
        ----------
        alpha : float, optional
            The level for `regions`.

        Returns
        -------
        str
            The text. A notebook shows it as a table.

        Examples
        --------
        >>> from pitos_gof import pitos
        >>> print(pitos([0.81, 0.12]).summary())
        PITOS goodness-of-fit test
        null         uniform(loc=0, scale=1)
        n            2
        statistic    0.07094 (pitos)
        p-value      0.549 (the paper's p*)
        size         the CDFs differ by at most 1 (95% confidence)
        regions      none: the test does not reject at level 0.05
        """
        check_level(alpha, "alpha")
        if self._is_batch:
            return self._triage(alpha).summary()
        return summarise(self._single(), np.asarray(self.statistic).item(), alpha)

    def _repr_html_(self) -> str | None:
        if self._is_batch:
            return None
        return str(self.summary()._repr_html_())  # type: ignore[attr-defined]

    @quietly
    def plot(self, kind: str = "hist", ax: Any = None, *, alpha: float = 0.05) -> Any:
        """Draw the data against the null. Needs Matplotlib.

        For a batch, the default draws each sample's distance with its interval. Values
        that are not negative and have a long tail get a logarithmic axis.

        Parameters
        ----------
        kind : {"hist", "pairs", "ecdf", "qq", "trend"}, optional
            ``"hist"`` is the histogram against the null's expected counts.
            ``"ecdf"`` is the empirical CDF less the null's, in a 95% pointwise band.
            For censored data it is the data's CDF, as far as it is known, beside the
            null's. Both mark the significant regions above the data, or else outline
            the strongest hint. ``"pairs"`` is the (i, j) plane, coloured by the pairs'
            signed -log10 p. ``"qq"`` is the ordered values against the null's
            quantiles, in a band that holds them all at once. After a fit the band takes
            2,000 new resamples, and censored data have none. ``"trend"`` is the normal
            scores along the column with the strongest trend, or for 0/1 data the share
            of ones. Up to two more columns with trends get Axes of their own, which
            share the space of `ax`.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, the current Axes.
        alpha : float, optional
            The level for `regions`, and the chance that the Q-Q band misses.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes drawn on.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos
        >>> x = np.random.default_rng(0).standard_t(3, size=200)
        >>> pitos(x, "norm").plot("ecdf").get_xlabel()
        'value'
        """
        if ax is None and hasattr(kind, "figure"):  # SciPy's results take ax first
            kind, ax = "hist", kind
        if kind not in plots.KINDS:
            raise ValueError(f"`kind` must be one of {plots.KINDS}, not {kind!r}.")
        check_level(alpha, "alpha")
        if self._is_batch and kind == "hist":
            ax = plots.axes(ax)
            plots.draw_batch(ax, self._triage(alpha))
            return ax
        diagnosis = self._tested()
        if kind == "trend":
            return plots.draw_trends(ax, diagnosis, alpha)
        ax = plots.axes(ax)
        null = on_one_line(diagnosis.record.reference.in_words(), longest=55)
        title = f"{null}: p = {diagnosis.pvalue:.2g}"
        ax.set_title(title, fontsize="medium", parse_math=False)
        if kind == "pairs":
            plots.draw_pairs(ax, Ranked.of(diagnosis.record))
        else:
            regions = [] if kind == "qq" else diagnosis.stretches(alpha)
            table = diagnosis.table
            plots.draw(ax, kind, table, regions=regions, alpha=alpha, fit=self._fit())
        return ax
