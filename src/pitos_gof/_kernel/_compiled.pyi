from .._common import Block, Floats, Ints, Signs

def widths() -> tuple[str, ...]: ...
def total(
    width: str, folded: Floats, block: Block, out: Floats, kind: int = 0, /
) -> None: ...
def score_sums(width: str, folded: Floats, out: Floats, /) -> None: ...
def pair_pvalues(
    width: str,
    folded: Floats,
    block: Block,
    coded_p: Floats,
    signs: Signs,
    kind: int = 0,
    /,
) -> None: ...
def stripe(
    n: int,
    points: int,
    first_row: int,
    starts: Ints,
    bits: int,
    guide: Ints,
    shift: int,
    out: Block,
    /,
) -> int: ...
