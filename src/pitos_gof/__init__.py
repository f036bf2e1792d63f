"""The PITOS goodness-of-fit test, as a drop-in for `scipy.stats.kstest`."""

from . import _old_names
from ._common import (
    FittedParametersWarning,
    SupportWarning,
    TiesWarning,
    cache_clear,
    cache_info,
)
from ._diagnostics import Region, Trend
from ._goodness_of_fit import goodness_of_fit
from ._kernel import backend
from ._null import Draws
from ._pairs import generate_pairs
from ._pit import pit
from ._pitos import pitos
from ._pitos_2samp import pitos_2samp
from ._pitos_ksamp import pitos_ksamp
from ._pitos_statistic import pitos_statistic
from ._result import PitosFitResult, PitosResult
from ._rosenblatt import rosenblatt
from ._sample import Frequencies

_old_names.register()

__version__ = "0.5.0"

__all__ = [
    "Draws",
    "FittedParametersWarning",
    "Frequencies",
    "PitosFitResult",
    "PitosResult",
    "Region",
    "SupportWarning",
    "TiesWarning",
    "Trend",
    "backend",
    "cache_clear",
    "cache_info",
    "generate_pairs",
    "goodness_of_fit",
    "pit",
    "pitos",
    "pitos_2samp",
    "pitos_ksamp",
    "pitos_statistic",
    "rosenblatt",
]
