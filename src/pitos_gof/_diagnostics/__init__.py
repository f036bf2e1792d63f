"""Where and how the data depart from the null.

A test leaves a `Record`. From it comes one table of what was seen and expected, which
the regions, the bounds, the sentence and the plots read. The pairs stand beside it.
"""

from . import plots
from .diagnosis import METRICS, Diagnosis, exported, plain, shares_of_parts
from .distances import ConfidenceInterval
from .pair_table import PairPvalues, PairTable, Ranked, check_has_pairs
from .records import (
    AboutTheCall,
    Format1Record,
    NullAtValues,
    Record,
    Rows,
    as_batch,
    record_one_sample,
    record_shares,
    record_two_samples,
    restore_result,
    store_records,
)
from .region import Region
from .several import Standings, against_the_rest
from .summary import Summary, summarise
from .text import on_one_line
from .trend import Trend
from .triage import Triage, as_columns

__all__ = [
    "METRICS",
    "AboutTheCall",
    "ConfidenceInterval",
    "Diagnosis",
    "Format1Record",
    "NullAtValues",
    "PairPvalues",
    "PairTable",
    "Ranked",
    "Record",
    "Region",
    "Rows",
    "Standings",
    "Summary",
    "Trend",
    "Triage",
    "against_the_rest",
    "as_batch",
    "as_columns",
    "check_has_pairs",
    "exported",
    "on_one_line",
    "plain",
    "plots",
    "record_one_sample",
    "record_shares",
    "record_two_samples",
    "restore_result",
    "shares_of_parts",
    "store_records",
    "summarise",
]
