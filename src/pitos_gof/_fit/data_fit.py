"""Fits the data themselves, where a failure is an error, and transforms them."""

import attrs
import numpy as np

from .._common import Bools, Floats, Stream, some
from .._data import Cells, Resolution, Samples, infer_cells, read_cells
from .._null import families, from_family, is_long
from .._transform import Placing, Prepared, check, rank, to_uniforms
from . import arguments, estimators
from .closed_forms import Known
from .detection import notice_fit
from .model import Model

# A fit takes up some of what shows in the end cells, so a warning needs long odds.
_EDGE_ODDS = 1000


@attrs.frozen(eq=False)
class DataFit:
    """The data's fit, and what the bootstrap needs to repeat it."""

    model: Model
    cells: Cells | None
    parameters: Floats  # that the data are tested against
    values: Floats  # that were fitted
    reported: Floats  # these heed `fit_params`
    truth: Floats  # where resamples are drawn

    @classmethod
    def of(
        cls, model: Model, fitted: Known, x: Floats, cells: Cells | None, stream: Stream
    ) -> "DataFit":
        """Fit `x`. As in SciPy, `fitted` sets the resamples' law and nothing else."""
        parameters, values = _fit_data(model, x, cells)
        drawing, reported = model, parameters
        if fitted:
            drawing = attrs.evolve(model, known={**model.known, **fitted})
            reported = _fit_data(drawing, x, cells)[0]
        truth = drawing.before_rounding(reported, cells, stream)
        if model.is_biased(reported, truth, x):
            return cls.of(attrs.evolve(model, grouped=True), fitted, x, cells, stream)
        return cls(model, cells, parameters, values, reported, truth)

    def prepare(
        self, x: Floats, resolution: Resolution, placing: Placing
    ) -> tuple[Prepared, Bools | None]:
        """Transform and check the data, and tell if known parameters look fitted."""
        model, layout, fitted = self.model, placing.layout, None
        null = from_family(model.family, [np.asarray(v) for v in self.parameters])
        uniforms = to_uniforms(x, null, self.cells, placing)
        if np.isnan(uniforms.folded).any():
            raise ValueError(f"`dist` has a CDF of NaN on the data at {null.label}.")
        ranked = model.release(rank(uniforms, layout), self.parameters[None])
        inferred = placing.evenly and resolution is None
        prepared = Prepared(
            layout, null, uniforms, ranked, inferred=inferred, released=True
        )
        if not model.free:  # then nothing would make up for a fit done beforehand
            null.computed = [is_long(value) for value in self.parameters.tolist()]
            prepared, fitted = notice_fit(prepared, resolution)
        check(prepared, _EDGE_ODDS)
        return prepared, fitted


def cells_for(
    samples: Samples, model: Model, resolution: Resolution, infer: bool
) -> Cells | None:
    """Return the data's cells. With `infer`, ties are read as by "auto"."""
    if families.is_discrete(model.family):
        return read_cells(resolution, samples, None)
    cells = read_cells(resolution, samples, lambda: model.fixed_ends)
    if infer and resolution is None:
        return infer_cells(samples, model.fixed_ends) or cells
    return cells


def _check_informative(
    cells: Cells, free: list[str], ends: tuple[float, float]
) -> None:
    """Refuse censored data that cannot determine the free parameters."""
    low, high = cells.bounds()
    if some(empty := ((high <= ends[0]) | (low >= ends[1])) & (low < high)):
        k = empty.argmax()
        raise ValueError(
            f"`data` has a value between {low[k]:g} and {high[k]:g}, which has "
            "probability 0 under every member of the family. Check the known "
            "parameters."
        )
    bounded = np.isfinite(low) & np.isfinite(high)
    distinct = len(np.unique(cells.centres[bounded]))
    if free and distinct <= len(free):
        raise ValueError(
            f"`data` has too few values that are exact or in an interval: {distinct} "
            f"distinct, for {len(free)} fitted parameters. Give at least "
            f"{len(free) + 1}, or fix some in `known_params`."
        )


def _fit_data(model: Model, x: Floats, cells: Cells | None) -> tuple[Floats, Floats]:
    x = cells.centres if cells else x
    if cells and cells.censored is not None:
        _check_informative(cells, model.free, model.fixed_ends)
    parameters, values = model.fit(x[None], cells and cells.as_row())
    if not np.isnan(parameters).any():
        return parameters[0], values[0]
    cause = (
        "the parameters come out invalid, or ignore the known ones, or leave values "
        "outside the support."
    )
    if model.free and estimators.has_own_fit(model.family):
        try:
            with np.errstate(all="ignore"):
                estimators.fit_one(model.family, values[0], model.known, model.guess)
        except estimators.FIT_ERRORS as error:
            cause = str(error)
    on_edge = np.isin(x, model.fixed_ends) & (~cells.wide if cells else True)
    if some(on_edge) and not families.is_discrete(model.family):
        cause += (
            f" The value {x[on_edge][0]:g} is on the edge of the support: if the data "
            "are rounded, pass `resolution`."
        )
    raise ValueError(
        f"`data` cannot be fitted by {model.family.name}"
        f"{arguments.describe_fixed(model.known)}: {cause} Check that the data lie in "
        "its support, check the known parameters, or give `guessed_params`."
    )
