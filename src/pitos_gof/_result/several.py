"""The result of a test of several samples."""

from collections.abc import Hashable
from typing import Any, Literal

import attrs
import numpy as np

from .._checks import LEVEL
from .._common import Floats, Ints, quietly, require, stored
from .._diagnostics import Standings, against_the_rest, as_columns, plain, plots
from .._missing import compare_missing
from .._sample import SeveralSamples
from .base import arguments_of, check_level
from .results import PitosResult, assemble
from .tuplelike import Tuplelike


def _is_integer(name: object) -> bool:
    return isinstance(name, int | np.integer)


@stored
@attrs.frozen(eq=False, repr=False, getstate_setstate=False, kw_only=True)
class PitosKsampResult(Tuplelike):
    """The result of `pitos_ksamp`. It unpacks as ``statistic, pvalue``.

    With two samples, any attribute that it lacks is that of their `PitosResult`.

    Attributes
    ----------
    statistic : float
        S, a sum of weight / p. Large is evidence that the samples differ.
    pvalue : float
        For the hypothesis that all the samples are from one distribution.
    parts : dict
        Each part's share of the statistic, by name.
    """

    _fields = _shown = ("statistic", "pvalue")

    statistic: np.float64 = attrs.field(converter=np.float64)
    pvalue: np.float64 = attrs.field(converter=np.float64)
    parts: dict[str, float]
    _samples: SeveralSamples
    _oddest: int
    _notes: tuple[str, ...] = ()  # for the summary
    _warnings: tuple[str, ...] = ()  # the names of their classes
    _standings: dict[float, Standings] = attrs.field(factory=dict, init=False)

    def _store(self) -> dict[str, Any]:
        return arguments_of(self) | {"samples": self._samples.fields()}

    @classmethod
    def _restore(cls, fields: dict[str, Any]) -> "PitosKsampResult":
        fields = fields | {"samples": SeveralSamples.of_fields(fields["samples"])}
        return cls(**fields)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(tuple(self), dtype=dtype)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(PitosResult, name):
            raise AttributeError(f"'PitosKsampResult' object has no attribute {name!r}")
        if len(self._samples) > 2:
            raise AttributeError(
                f"`{name}` describes one sample against the rest. Pick one first, as "
                f"in result.at({self.labels[self._oddest]!r}).{name}."
            )
        return getattr(self._against_the_rest(0), name)

    def _at_level(self, alpha: float) -> Standings:
        check_level(alpha, "alpha")
        standings = Standings(self._samples, float(self.pvalue), alpha)
        return self._standings.setdefault(alpha, standings)

    @property
    def labels(self) -> list[Any]:
        """The samples' names, which for a sequence are their positions."""
        return list(self._samples.labels)

    @property
    def n(self) -> Ints:
        """The number of values used of each sample: 0 if the result is NaN."""
        return self._samples.sizes

    def _row(self, name: Any) -> int:
        labels = self.labels
        if labels.count(name) == 1:
            return labels.index(name)
        # Among years, say, a position would be taken for a name that is not there.
        by_position = labels == list(range(len(labels))) or not any(
            map(_is_integer, labels)
        )
        if _is_integer(name) and by_position and -len(labels) <= name < len(labels):
            return int(name) % len(labels)
        raise KeyError(
            f"`name` {name!r} is not the name of one sample. The names are {labels}."
        )

    @quietly
    def _against_the_rest(self, row: int) -> PitosResult:
        remark = None
        if row != self._oddest and self.pvalue <= LEVEL and len(self._samples) > 2:
            remark = (
                f"the rest includes {self.labels[self._oddest]!r}, which stands out "
                "at least as much. The table of all the samples allows for that"
            )
        pair = self._samples.pair(row, self._samples.everyone)
        missing_pvalue = compare_missing(pair)
        tested = against_the_rest(pair, self.labels[row], missing_pvalue, remark)
        return assemble(*tested, pair.layout)

    def at(self, name: Hashable) -> PitosResult:
        """Return the test of one sample against all the rest.

        Parameters
        ----------
        name : hashable
            One of the `labels`. If none of those is an integer, a position will do.

        Returns
        -------
        PitosResult
            That of `pitos_2samp`, with its regions, bounds and plots. Its p-value makes
            no allowance for the number of samples, nor for an odd one among the rest.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos_ksamp
        >>> a, b, c = np.random.default_rng(0).normal(size=(3, 300))
        >>> result = pitos_ksamp({"a": a, "b": b, "c": c[abs(c) > 0.2]})
        >>> result.at("c").regions()[0].kind
        'deficit'
        """
        return self._against_the_rest(self._row(name))

    @property
    @quietly
    def departure(self) -> str | None:
        """A sentence on which samples differ and how, or None if ``pvalue > 0.05``."""
        return self._at_level(LEVEL).departure(self.parts)

    @quietly
    def to_pandas(
        self,
        adjust: Literal["holm", "bh", "by"] | None = "holm",
        tolerance: float | None = None,
    ) -> Any:
        """Return a `pandas.DataFrame` with a row for each sample. Needs pandas.

        The oddest samples are set aside in turn, until the others are alike or two are
        left. Those are the reference, and each sample is tested against the others in
        it. That keeps an odd sample from making the others look odd too.

        Parameters
        ----------
        adjust : {"holm", "bh", "by"} or None, optional
            As in `PitosResult.to_pandas`. No adjusted p-value is less than `pvalue`.
            A small one is raised if the difference rests on one large other sample.
        tolerance : float, optional
            As in `PitosResult.to_pandas`.

        Returns
        -------
        pandas.DataFrame
            It has the columns of a batch, and ``reference`` marks those samples.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos_ksamp
        >>> x = np.random.default_rng(0).normal([[0], [0], [0], [2]], size=(4, 300))
        >>> (pitos_ksamp(x).to_pandas().adjusted_pvalue < 0.05).tolist()
        [False, False, False, True]
        """
        pandas = require("pandas", "pandas", "to_pandas()")
        if tolerance is not None:
            check_level(tolerance, "tolerance", "a distance")
        rows = self._at_level(LEVEL).figures(adjust, tolerance)
        return pandas.DataFrame(as_columns(rows), self.labels)

    @quietly
    def to_dict(self) -> dict[str, Any]:
        """Return the figures and warnings as values that JSON can hold.

        Returns
        -------
        dict
            It has ``statistic``, ``pvalue``, `departure` and ``warnings``, as that of a
            `PitosResult` does. ``samples`` has a dict for each row of `to_pandas`, with
            its ``label``.

        Examples
        --------
        >>> from pitos_gof import pitos_ksamp
        >>> logged = pitos_ksamp({"a": [1, 4], "b": [2, 5], "c": [3]}).to_dict()
        >>> [(each["label"], each["n"]) for each in logged["samples"]]
        [('a', 2), ('b', 2), ('c', 1)]
        """
        rows = zip(self.labels, self._at_level(LEVEL).figures(), strict=True)
        logged = self._asdict() | {
            "departure": self.departure,
            "samples": [{"label": label} | figures for label, figures in rows],
            "warnings": sorted(set(self._warnings)),
        }
        return dict(plain(logged))

    @quietly
    def summary(self, alpha: float = 0.05) -> str:
        """Return the test and the table of `to_pandas` as text, odd samples first.

        Parameters
        ----------
        alpha : float, optional
            The level at which samples are said to differ.

        Returns
        -------
        str
            The text.

        Examples
        --------
        >>> from pitos_gof import pitos_ksamp
        >>> result = pitos_ksamp([[1, 4, 9], [2, 5, 8], [3, 6, 7]])
        >>> print(result.summary().splitlines()[1])
        the test does not reject at level 0.05
        """
        return self._at_level(alpha).summary(self.statistic, self.parts, self._notes)

    @quietly
    def plot(self, kind: str = "hist", ax: Any = None, *, alpha: float = 0.05) -> Any:
        """Draw a strip for each sample, coloured where it departs. Needs Matplotlib.

        The colours compare its counts in bins with the reference of `to_pandas`.

        Parameters
        ----------
        kind : {"hist"}, optional
            The other kinds are of one sample: see `at`.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, the current Axes.
        alpha : float, optional
            The level at which samples are said to differ.

        Returns
        -------
        matplotlib.axes.Axes
            The Axes drawn on.

        Examples
        --------
        >>> import numpy as np
        >>> from pitos_gof import pitos_ksamp
        >>> x = np.random.default_rng(0).normal(size=(20, 100))
        >>> len(pitos_ksamp(x).plot().get_yticks())
        20
        """
        if ax is None and hasattr(kind, "figure"):  # SciPy's results take ax first
            kind, ax = "hist", kind
        # The first sample's own result also explains a NaN.
        if np.isnan(self.pvalue) or (kind != "hist" and len(self._samples) == 2):
            return self._against_the_rest(0).plot(kind, ax, alpha=alpha)
        if kind != "hist":
            raise ValueError(
                f"`kind` is {kind!r}, but all the samples together have only the plot "
                "'hist'. Pick one first, with `result.at(name)`."
            )
        standings = self._at_level(alpha)
        ax = plots.axes(ax)
        plots.draw_several(ax, standings)
        return ax
