"""Users' samples through the transform, and then through the checks."""

import attrs
import numpy as np

from .._common import Bools, Floats, SupportWarning, TiesWarning, some
from .._data import Layout, Resolution, Samples, infer_cells, read_cells
from .._null import Null
from .checks import check_censoring, check_defined, check_support, warn_empty
from .placing import Placing
from .ranking import Ranked, rank
from .ties import check_coarseness, check_end_cells, check_piles, check_ties
from .uniforms import RunAll, Uniforms, check_shape, run_in_turn, to_uniforms


@attrs.frozen(eq=False)
class Prepared:
    """Samples that are ready for the kernel."""

    layout: Layout
    null: Null
    uniforms: Uniforms
    ranked: Ranked
    # Whether the null differs within a sample, so that `ranked.x` holds uniforms.
    per_observation: bool = False
    inferred: bool = False  # whether cells were looked for without being asked
    released: bool = False  # whether values on a fitted edge have been moved off it


def _blank(array: Floats, rows: Bools, layout: Layout) -> Floats:
    if not some(rows):
        return array
    return np.where(rows.reshape(layout.kept_shape), np.nan, array)


def prepare(
    samples: Samples,
    null: Null,
    resolution: Resolution,
    placing: Placing,
    run: RunAll = run_in_turn,
) -> Prepared:
    """Transform and sort the samples. One that cannot be tested is left empty."""
    layout = samples.layout
    x = _blank(samples.values, samples.spoiled, layout)
    apart = layout.varies_within_sample(check_shape(null, x))
    samples = samples if x is samples.values else attrs.evolve(samples, values=x)
    cells = read_cells(resolution, samples, None if null.discrete else null.ends)
    infer = placing.evenly and resolution is None and not null.discrete
    if infer and apart:  # ties do not show in uniforms that have their own nulls
        cells = infer_cells(samples, null.ends()) or cells
    uniforms = to_uniforms(x, null, cells, placing, run)
    undefined = layout.any(check_defined(uniforms, null))

    def ordered(uniforms: Uniforms) -> tuple[Uniforms, Ranked]:
        if some(undefined):
            folded = _blank(uniforms.folded, undefined, layout)
            uniforms = attrs.evolve(uniforms, folded=folded)
        return uniforms, rank(uniforms, layout, run, apart)

    uniforms, ranked = ordered(uniforms)
    if infer and not apart:  # the ranking shows the ties, with no sort of their own
        wanted = (ranked.ties > 0) | ranked.refuted
        if found := some(wanted) and infer_cells(samples, null.ends(), wanted):
            uniforms, ranked = ordered(to_uniforms(x, null, found, placing, run))
    if some(ranked.n == 0) and ((ranked.n == 0) & ~samples.spoiled & ~undefined).any():
        warn_empty()
    return Prepared(layout, null, uniforms, ranked, apart, infer)


def check(prepared: Prepared, edge_odds: float = 20) -> None:
    """Give the warnings that the samples call for."""
    layout, null = prepared.layout, prepared.null
    uniforms, ranked = prepared.uniforms, prepared.ranked
    if some(ranked.refuted):  # but not for values that were released from an edge
        check_support(uniforms, null, ranked.refuted.reshape(layout.kept_shape))
    cells, apart = uniforms.cells, prepared.per_observation
    check_ties(uniforms, layout, ranked, null, prepared.inferred)
    if uniforms.censored is not None:
        check_censoring(uniforms, null)
        return
    if null.discrete or not (cells or apart or some(ranked.ties)):
        return
    if apart and cells is None:
        check_coarseness(uniforms.values, layout, ranked, null)
    with np.errstate(all="ignore"):
        if null.opaque:
            check_piles(uniforms, layout, null)
        if not apart and not null.circle:
            # Ties that need no option get no warning about ties.
            kind = SupportWarning if prepared.inferred else TiesWarning
            check_end_cells(uniforms, layout, null, edge_odds, kind)
