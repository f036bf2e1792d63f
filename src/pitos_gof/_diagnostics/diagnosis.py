"""All that is found out about one sample after its test, each thing at most once."""

import functools
import math
from typing import Any

import attrs
import numpy as np

from .._common import Floats
from .._sample import without_noise
from .._statistic import PAIRS, TRENDS
from .distances import distance_beyond_chance, ks_interval, tv_interval
from .records import NullAtValues, Record, Rows
from .region import Region
from .search import find_regions
from .table import Comparison, Stretch, comparison_of
from .text import departure_in_words, trend_in_words
from .trend import CandidateTrend, telling

METRICS = {"ks": ks_interval, "tv": tv_interval}
_NOTHING_SPECIFIC = "no one simple description stands out"


@attrs.frozen(eq=False, slots=False)
class Diagnosis:
    """A sample's record and its p-value, with what follows from them."""

    record: Record
    pvalue: float
    _regions: dict[float, list[Stretch]] = attrs.field(factory=dict, init=False)

    @functools.cached_property
    def table(self) -> Comparison:
        """What was seen beside what was expected. Only a tested sample has one."""
        return comparison_of(self.record)

    @property
    def notes(self) -> dict[str, str]:
        """The summary's text under each heading that the test itself gave."""
        texts: dict[str, list[str]] = {}
        for heading, text in self.record.notes:
            texts.setdefault(heading, []).append(text)
        return {heading: "; ".join(each) for heading, each in texts.items()}

    @property
    def effective_n(self) -> float:
        """How many independent values of equal weight the sample is worth."""
        shares = self.record.shares
        return float(self.record.n if shares is None else shares.own_sizes[0])

    @property
    def distance(self) -> float:
        """The Kolmogorov-Smirnov D, or for categories the total variation."""
        if not self.record.n:
            return math.nan
        as_written = self.record.reference.distance_as_written(self.record)
        return self.table.distance() if as_written is None else as_written

    def distance_ci(self, alpha: float, metric: str = "ks") -> tuple[float, float]:
        """Return bounds on the true distance."""
        if not self.record.n:
            return math.nan, math.nan
        return METRICS[metric](self.table, alpha)

    def sizes(self) -> dict[str, Any]:
        """Return each sample's size and share missing, under the names of an export."""
        samples = self.record.samples
        suffixes = ["1", "2"] if len(samples) == 2 else [""]
        return {
            name + suffix: getattr(sample, name)
            for name in ("n", "missing")
            for suffix, sample in zip(suffixes, samples, strict=True)
        }

    def differences(self, alpha: float) -> dict[str, float]:
        """Return the distance with its bounds, and any p-value for missing values."""
        low, high = self.distance_ci(alpha)
        distance = self.distance
        if self.record.n and not self.table.ordered:
            distance = min(max(distance_beyond_chance(self.table), low), high)
        figures = {"distance": distance, "distance_low": low, "distance_high": high}
        if self.record.missing_pvalue is not None:
            figures["missing_pvalue"] = self.record.missing_pvalue
        return figures

    def stretches(self, alpha: float) -> list[Stretch]:
        """Return the regions on the table's scale, if our own test rejects."""
        if not self.pvalue <= alpha or self.record.statistic is None:
            return []
        if alpha not in self._regions:
            self._regions[alpha] = find_regions(self.table, alpha)
        return self._regions[alpha]

    def regions(self, alpha: float) -> list[Region]:
        """Return the regions as users get them."""
        stretches = self.stretches(alpha)
        total = sum(each.evidence for each in stretches)
        return [
            Region(
                *self._users_ends(each),
                kind=each.kind,
                observed=each.observed,
                expected=float(each.expected),
                share=float(each.evidence / total),
                pvalue=each.pvalue,
            )
            for each in stretches
        ]

    def _users_ends(self, stretch: Stretch) -> tuple[Any, Any]:
        table = self.table
        variable = table.variable
        if variable.in_scores:  # on the uniform scale, a gap stops short of its values
            low, high = table.levels[[stretch.start, stretch.stop]].tolist()
            exact = np.pad(table.exact, 1)
            if exact[stretch.start] and low < high:
                low = math.nextafter(low, 1)
            if exact[stretch.stop + 1] and low < high:
                high = math.nextafter(high, 0)
            return low, high
        if variable.units.are_floats:
            return stretch.low, stretch.high
        # A date cannot be infinite, so a tail ends on its last value.
        ends = np.clip([stretch.low, stretch.high], *variable.seen.values[[0, -1]])
        return tuple(variable.units.restore(ends))

    @functools.cached_property
    def without_duplicates(self) -> "Diagnosis | None":
        """That of each value taken once, if duplicates caused a rejection."""
        record = self.record
        null = record.reference
        if not isinstance(null, NullAtValues):
            return None
        if math.isnan(pvalue := null.pvalue_without_duplicates):
            return None
        x = record.x[record.counts > 0]
        _, once = np.unique(without_noise(x), return_index=True)
        null = attrs.evolve(
            null,
            folded=null.folded[once],
            top=None,
            mass=None,
            steps=None,
            distance=None,
        )
        record = attrs.evolve(
            record, x=x[once], counts=np.ones(len(once)), n=len(once), reference=null
        )
        return Diagnosis(record, pvalue)

    def trends(self, alpha: float) -> list[CandidateTrend]:
        """Return the trends that were found, if the test rejects."""
        if not self.pvalue <= alpha or self.record.trends is None:
            return []
        return telling(self.record.trends, alpha)

    def departure(self, alpha: float) -> str | None:
        """Return the sentence, if our own test rejects."""
        profiles = self.record.trends
        if profiles is None or not (trends := self.trends(alpha)):
            together = self._of_all_values(alpha)
            return together or (_NOTHING_SPECIFIC if self.stretches(alpha) else None)
        clauses = [trend_in_words(*trends[0], zeros_and_ones=profiles.zeros_and_ones)]
        # A trend also distorts the scores as a whole, so those are described only
        # if they make up more of the statistic.
        is_the_weaker = profiles.share < 1 - profiles.share
        if profiles.pvalue_without <= alpha and is_the_weaker:
            clauses.append(self._of_all_values(alpha) or "")
        return "; ".join(filter(None, clauses))

    def _of_all_values(self, alpha: float) -> str | None:
        if not self.stretches(alpha):
            return None
        described = self.without_duplicates or self
        if not described.stretches(alpha):
            return "some values are duplicates, and the rest fit"
        words = departure_in_words(described.table, described.stretches(alpha), alpha)
        return words or self.notes.get("counts")


def shares_of_parts(records: Rows[Record]) -> dict[str, Floats]:
    """Return each part's share of the statistic, for each sample."""
    statistics = records.columns["statistic"]
    tested = np.array(records.columns["n"]) > 0
    nothing = np.where(tested, 0.0, np.nan)
    found: dict[str, Floats] = {}
    for statistic in dict.fromkeys(statistics):
        rows = np.flatnonzero([each == statistic for each in statistics])
        if statistic is None:
            for row in rows[tested[rows]]:  # one of SciPy's
                found.setdefault(records[row].test, nothing.copy())[row] = 1
            continue
        components = records.columns["components"]
        own = np.array([components[row][: statistic.component_count] for row in rows])
        for part, share in statistic.parts(own).items():
            found.setdefault(part, nothing.copy())[rows] = share
    if any(profiles := records.columns.get("trends", [])):
        of_trends = nothing + [each.share if each else 0 for each in profiles]
        found = {part: share * (1 - of_trends) for part, share in found.items()}
        found[TRENDS] = of_trends
    return found or {PAIRS: nothing}


def plain(value: Any) -> Any:
    """Return built-in values: None for a float that is not finite, dates as text."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, np.datetime64 | np.timedelta64):
        return str(value)
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.generic):
        value = value.item()
    return value if value is None or type(value) in (bool, int) else str(value)


def exported(diagnosis: Diagnosis, statistic: float, alpha: float) -> dict[str, Any]:
    """Return the figures, the regions, the trends and the kinds of the warnings."""
    record = diagnosis.record
    return {
        "label": record.label,
        "null": record.reference.in_words(),
        "statistic_name": record.test,
        "alternative": record.alternative,
        "statistic": statistic,
        "n": record.n,
        "effective_n": diagnosis.effective_n,
        **diagnosis.sizes(),
        "pvalue": diagnosis.pvalue,
        **diagnosis.differences(alpha),
        "departure": diagnosis.departure(alpha),
        "scale": record.reference.scale,
        "regions": [attrs.asdict(each) for each in diagnosis.regions(alpha)],
        "trends": [attrs.asdict(each.for_users()) for each in diagnosis.trends(alpha)],
        "warnings": sorted(set(record.warnings)),
    }
