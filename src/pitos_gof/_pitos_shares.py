"""The test of categories against known shares: arguments in, result out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._calibration import methods
from ._checks import check_known_shares, report
from ._common import RandomSource, Runner
from ._diagnostics import AboutTheCall, record_shares
from ._evidence import Placement
from ._hypothesis import KnownShares
from ._null import CategoryShares
from ._path import run
from ._result import PitosResult, assemble
from ._sample import Along, BinnedValues, CensoredValues, Design, Sample, Values
from ._statistic import OneSampleChoice, read_alternative


def compare_with_shares(
    data: Values,
    cdf: Mapping[Any, Any],
    along: Along,
    alternative: str,
    method: object,
    source: RandomSource,
    runner: Runner,
    design: Design | None,
) -> PitosResult:
    """Run the test on the data argument."""
    if isinstance(data, BinnedValues | CensoredValues):
        raise TypeError(
            f"`{data.argument}` holds intervals, and `cdf` the shares of categories. "
            "Pass a distribution as `cdf`, or a label for each value."
        )
    if read_alternative(alternative) != "two-sided":
        raise ValueError(
            "`alternative` is one-sided, but the categories in `cdf` have no order. "
            "Leave it out, or number them and pass a scipy.stats.rv_discrete."
        )
    methods.check_one_sample_method(method, "two-sided", None, design)
    if methods.has_sampler(method):
        raise ValueError(
            "`method` has an `rvs`, but the shares in `cdf` are all that is needed to "
            "draw samples. Leave `rvs` out."
        )
    null = CategoryShares.read(cdf)
    hypothesis, places = KnownShares.of(null, data)
    sample = Sample.read(places, along, design)

    choice = OneSampleChoice(omnibus=np.ones(sample.layout.count, dtype=bool))
    placement = Placement.of(source, choice.omnibus, design)
    calibration = methods.for_one_sample(method, choice, placement, source)
    outcome = run(sample, hypothesis, choice, calibration, runner)

    findings = report(check_known_shares(outcome, sample, hypothesis))
    about = AboutTheCall(data.sample_names(along.axis), isinstance(method, str))
    records = record_shares(outcome, sample, hypothesis, findings, about)
    return assemble(outcome, records, sample.layout)
