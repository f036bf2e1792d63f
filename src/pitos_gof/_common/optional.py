"""Optional dependencies, imported on use."""

import importlib
from typing import Any


def require(module: str, extra: str, feature: str) -> Any:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ModuleNotFoundError(
            f"`{feature}` needs {package}. Run `pip install {package}`, or install "
            f"pitos_gof with its '{extra}' extra.",
            name=package,
        ) from error
