"""Opens pickles of format 1, which name the modules that the classes were once in."""

import sys
import types

from ._common import CacheInfo, SupportWarning, TiesWarning
from ._diagnostics import Format1Record, PairPvalues, PairTable, Region, Summary
from ._result import PitosFitResult, PitosResult

# For each old module: the class to open under each of its old names.
_MODULES: dict[str, dict[str, type]] = {
    "_cache": {"CacheInfo": CacheInfo},
    "_diagnostics": {"PairTable": PairTable, "Scored": PairPvalues},
    "_record": {"Record": Format1Record},
    "_regions": {"Region": Region},
    "_result": {"PitosFitResult": PitosFitResult, "PitosResult": PitosResult},
    "_summary": {"Summary": Summary},
    "_warnings": {"SupportWarning": SupportWarning, "TiesWarning": TiesWarning},
}


def register() -> None:
    """Offer each class under its old name."""
    for name, classes in _MODULES.items():
        path = f"{__package__}.{name}"
        module = sys.modules.setdefault(path, types.ModuleType(path))
        vars(module).update(classes)
