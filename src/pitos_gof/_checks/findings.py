"""What a check noticed, and the one place where it becomes a warning."""

from collections.abc import Iterable
from typing import NamedTuple

from .._common import Bools, warn

LEVEL = 0.05  # at which a check takes a result as a rejection


class Finding(NamedTuple):
    """Something that the user should know of a result. It never changes the result."""

    warning: str
    category: type[Warning] = RuntimeWarning
    note: str = ""  # for the summary, if it belongs there too
    rows: Bools | None = None  # the samples that the note is about, if not all


def report(findings: Iterable[Finding]) -> list[Finding]:
    """Give each finding's warning, and return them all."""
    findings = list(findings)
    for finding in findings:
        warn(finding.warning, finding.category)
    return findings
