"""Opens pickles of format 1, which name the modules that the classes were once in."""

import sys
import types

from ._common import CacheInfo, SupportWarning, TiesWarning
from ._diagnostics import PairTable, Record, Region, Scored, Summary
from ._result import PitosFitResult, PitosResult

_MODULES: dict[str, list[type]] = {
    "_cache": [CacheInfo],
    "_diagnostics": [PairTable, Scored],
    "_record": [Record],
    "_regions": [Region],
    "_result": [PitosFitResult, PitosResult],
    "_summary": [Summary],
    "_warnings": [SupportWarning, TiesWarning],
}


def register() -> None:
    """Offer each class under its old name."""
    for name, classes in _MODULES.items():
        path = f"{__package__}.{name}"
        module = sys.modules.setdefault(path, types.ModuleType(path))
        vars(module).update({cls.__name__: cls for cls in classes})
