"""What both kinds of result share: pickling and diagnostics."""

import numbers
from typing import Any, Self, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Bools, Floats, Ints, quietly, read_only, storage
from .._diagnostics import (
    METRICS,
    ConfidenceInterval,
    PairTable,
    Record,
    Region,
    SampleView,
    adjusted,
    distance_intervals,
    distances,
    effective_sizes,
    find_regions,
    in_users_units,
    names_of,
    plots,
    restore_record,
    shares,
    summarise,
    summarise_batch,
    view_of,
)
from .._fit import Model
from .tuplelike import Tuplelike

# One number, or one for each sample of a batch.
Numbers: TypeAlias = np.float64 | Floats


def _check_level(level: float, name: str) -> None:
    if not (isinstance(level, numbers.Real) and 0 < level < 1):
        raise ValueError(f"`{name}` must be a level between 0 and 1, not {level!r}.")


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
    _record: Record
    _memo: dict[Any, Any] = attrs.field(factory=dict, init=False)

    def _store(self) -> dict[str, Any]:
        fields = attrs.fields(type(self))
        kept = {f.alias: getattr(self, f.name) for f in fields if f.init}
        return kept | {"record": self._record.fields()}

    @classmethod
    def _restore(cls, fields: dict[str, Any]) -> Self:
        result = cls.__new__(cls)
        result.__setstate__(storage.pack(**fields))
        return result

    def __getstate__(self) -> dict[str, Any]:
        return storage.pack(**self._store())

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles of format 1 come in here.
        fields = storage.unpack(state)
        fields["record"] = restore_record(fields["record"])
        type(self).__init__(self, **fields)

    def _single(self) -> SampleView:
        if len(self._record.n) != 1:
            raise ValueError(
                f"This result holds a batch of shape {np.shape(self.pvalue)}, and "
                "diagnostics describe one sample. Pick one with `result.at(index)`."
            )
        if "view" not in self._memo:
            self._memo["view"] = view_of(self._record)
        return cast(SampleView, self._memo["view"])

    def _obstacle(self) -> str | None:
        """Say why the single sample has no diagnostics, if it has none."""
        if self._record.n[0]:
            return None
        return (
            "This result is NaN, so it has no diagnostics: the sample was empty or "
            "held NaN, or the null's parameters were invalid."
        )

    def _tested(self) -> SampleView:
        view = self._single()
        if obstacle := self._obstacle():
            raise ValueError(obstacle)
        return view

    @property
    def scale(self) -> str:
        """The diagnostics' units: ``"data"``, or ``"uniform"``.

        It is ``"uniform"`` when each observation has its own null.
        """
        return self._record.scale

    @property
    def statistic_name(self) -> str | NDArray[np.str_]:
        """The test that ran, such as ``"pitos"`` or ``"omnibus"``.

        For a batch whose samples got different tests, it is an array.
        """
        names = self._record.names
        if len(set(names)) == 1:
            return names[0]
        return np.array(names, dtype=str).reshape(np.shape(self.pvalue))

    @property
    @quietly
    def effective_n(self) -> Numbers:
        """How many independent values of equal weight the sample is worth.

        It is `n` unless `weights`, `groups` or `serial` was given. Then it is the least
        of Kish's effective size, and those for the mean and the spread of the uniforms.
        For two samples it is that of the first.
        """
        return cast(
            Numbers, effective_sizes(self._record).reshape(np.shape(self.pvalue))[()]
        )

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
            found = distances(self._record).reshape(np.shape(self.pvalue))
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
        _check_level(confidence_level, "confidence_level")
        if metric not in METRICS:
            raise ValueError(f"`metric` must be one of {METRICS}, not {metric!r}.")
        ends = distance_intervals(self._record, 1 - confidence_level, metric)
        low, high = ends.reshape(2, *np.shape(self.pvalue))
        return ConfidenceInterval(low, high)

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
            for name, share in shares(self._record).items()
        }

    @property
    @quietly
    def pairs(self) -> PairTable:
        """The p-value of each pair, from the very draw that gave `pvalue`."""
        view = self._tested()
        _ = view.ranked  # which refuses a sample that has no pairs
        table: PairTable = self._memo.setdefault("pairs", PairTable(view.record))
        return table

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
        return in_users_units(self._regions(alpha), self._tested())

    def _regions(self, alpha: float) -> list[Region]:
        """Return the regions, with their ends as floats."""
        _check_level(alpha, "alpha")
        view = self._tested()
        if np.asarray(self.pvalue).item() > alpha:
            return []
        if alpha not in self._memo:
            self._memo[alpha] = find_regions(view, alpha)
        return list(self._memo[alpha])

    @quietly
    def summary(self, alpha: float = 0.05) -> str:
        """Describe the test and its regions in a few lines.

        For a batch it is the table of `PitosResult.to_pandas`, with the strongest
        evidence first.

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
        if len(self._record.n) != 1:
            _check_level(alpha, "alpha")
            pvalue = np.ravel(self.pvalue)
            return summarise_batch(self._record, pvalue, np.shape(self.pvalue), alpha)
        view = self._single()
        regions = None if self._obstacle() else self._regions(alpha)
        return summarise(
            view,
            statistic=np.asarray(self.statistic).item(),
            pvalue=np.asarray(self.pvalue).item(),
            regions=regions,
            alpha=alpha,
        )

    def _repr_html_(self) -> str | None:
        if len(self._record.n) != 1:
            return None
        return str(self.summary()._repr_html_())  # type: ignore[attr-defined]

    @quietly
    def plot(self, kind: str = "hist", ax: Any = None, *, alpha: float = 0.05) -> Any:
        """Draw the data against the null. Needs Matplotlib.

        For a batch, the default draws each sample's `distance` with its interval.

        Parameters
        ----------
        kind : {"hist", "pairs", "ecdf", "qq"}, optional
            ``"hist"`` is the histogram against the null's expected counts.
            ``"ecdf"`` is the empirical CDF less the null's, in a 95% pointwise band.
            For censored data it is the data's CDF, as far as it is known, beside the
            null's. Both mark the regions above the data: in outline if they are only
            hints. ``"pairs"`` is the (i, j) plane, coloured by the pairs' signed -log10
            p. ``"qq"`` is the ordered values against the null's quantiles, in a band
            that holds them all at once. After a fit the band takes 2,000 new resamples,
            and censored data have none.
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
        _check_level(alpha, "alpha")
        if len(self._record.n) != 1 and kind == "hist":
            ax = plots.axes(ax)
            rejected = adjusted(np.ravel(self.pvalue), "holm") <= alpha
            names = names_of(self._record, np.shape(self.pvalue))
            plots.draw_batch(ax, self._record, names, rejected, alpha)
            return ax
        view = self._tested()
        regions = self._regions(alpha) if kind in ("hist", "ecdf") else []
        ax = plots.axes(ax)
        plots.draw(ax, kind, view, regions=regions, alpha=alpha, fit=self._fit())
        label = view.label
        if len(label) >= 45:
            label = label[:42] + "..."
        pvalue = np.asarray(self.pvalue).item()
        ax.set_title(f"{label}: p = {pvalue:.2g}", fontsize="medium", parse_math=False)
        return ax
