"""What a check noticed, and the one place where it becomes a warning."""

from collections.abc import Iterable

import attrs

from .._common import Bools, Floats, warn_the_caller

LEVEL = 0.05  # at which a check takes a result as a rejection


@attrs.frozen(eq=False)
class Finding:
    """Something that the user should know of a result. It never changes the result."""

    warning: str
    category: type[Warning] = RuntimeWarning
    note: str = ""  # for the summary, if it belongs there too
    rows: Bools | None = None  # the samples that it is about, if not all


@attrs.frozen(eq=False)
class Duplicates(Finding):
    """A rejection for values that are exact copies of others."""

    # Of each sample without its copies, or NaN.
    pvalue_without: Floats = attrs.field(kw_only=True)


def report(findings: Iterable[Finding]) -> list[Finding]:
    """Give each finding's warning, and return them all."""
    findings = list(findings)
    for finding in findings:
        warn_the_caller(finding.warning, finding.category)
    return findings
