"""Fits the data themselves, where a failure is an error, and transforms them."""

import attrs
import numpy as np

from .._common import Bools, Floats, Stream
from .._data import Cells, Resolution, Samples, infer_cells, read_cells
from .._null import families, from_family, is_long
from .._transform import Placing, Prepared, check, rank, to_uniforms
from . import arguments, estimators
from .censoring import check_informative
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


def _fit_data(model: Model, x: Floats, cells: Cells | None) -> tuple[Floats, Floats]:
    x = cells.centres if cells else x
    if cells and cells.censored is not None:
        check_informative(cells, model.free, model.fixed_ends)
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
    raise ValueError(
        f"`data` cannot be fitted by {model.family.name}"
        f"{arguments.describe_fixed(model.known)}: {cause} Check that the data lie in "
        "its support, check the known parameters, or give `guessed_params`."
    )
