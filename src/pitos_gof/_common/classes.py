"""`per_call` is ``attrs.frozen`` for the internal objects that every call makes.

mypy alone guards their fields. The guard at run time takes 4% of a call on 100 values.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from attrs import frozen as per_call
else:
    from attrs import define as per_call

__all__ = ["per_call"]
