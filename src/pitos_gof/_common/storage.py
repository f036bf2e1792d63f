"""The format of everything that users pickle.

An object is stored as a call of `load`, with its class's name and a dict of NumPy
arrays and built-in values that holds a format number. So only `load` must stay where
it is. To change what is stored, raise FORMAT, let the class's `_restore` take the
older dicts, and add a file to tests/fixtures.
"""

from typing import Any, TypeVar

import attrs

FORMAT = 5

_Class = TypeVar("_Class", bound=type)
_CLASSES: dict[str, Any] = {}


def load(kind: str, state: dict[str, Any]) -> Any:
    """Rebuild a stored object. Pickles name this function."""
    fields = unpack(state)
    cls = _CLASSES[kind]
    return cls._restore(fields) if hasattr(cls, "_restore") else cls(**fields)


def unpack(state: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a pickled state, if this release can read them."""
    fields = dict(state)
    if (found := fields.pop("format")) > FORMAT:
        raise ValueError(
            f"This object was stored in format {found}, and this release reads formats "
            f"up to {FORMAT}. Upgrade pitos_gof."
        )
    return fields


def _fields(plain: Any) -> dict[str, Any]:
    if attrs.has(type(plain)):
        return attrs.asdict(plain, recurse=False)
    return dict(plain._asdict())


def stored(cls: _Class) -> _Class:
    """Make a class pickle in this format, through its `_store` and `_restore`.

    A named tuple or an attrs class whose fields are plain values needs neither.
    """
    store = getattr(cls, "_store", _fields)

    def reduce(self: Any) -> tuple[Any, ...]:
        return load, (cls.__name__, {"format": FORMAT, **store(self)})

    _CLASSES[cls.__name__] = cls
    cls.__reduce__ = reduce  # type: ignore[method-assign, assignment]
    return cls
