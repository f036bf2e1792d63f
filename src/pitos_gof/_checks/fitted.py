"""Notices a fit that was passed as known, and spells out the call to use."""

from collections.abc import Iterator

from scipy import special

from .._common import Bools, FittedParametersWarning
from .._evidence import Transformed
from .._fit import Parameters
from .._hypothesis import DetectedFit, OneSampleReduction
from .._null import ContinuousFamily, Family, families
from .._reading import Resolution
from .findings import Finding

_NOTE = (
    "the parameters look fitted to these data, so the p-value is not valid: leave "
    "them free in goodness_of_fit"
)
_WHOLE_MODEL = (
    "To check a regression, pass goodness_of_fit the response, and a function that "
    "fits the model to it and returns its distribution."
)
# The omnibus has more power after a fit, and takes the ties that most such data have.
_OPTIONS = "n_mc_samples='auto', statistic='omnibus'"


# The chance that a known null shows each kind of sign, from the bounds on each.
_CHANCE_STANDARDISED = 1e-4
_CHANCE_MATCHED = 1e-3
# A batch is reported if chance would give so many signs less often.
LEVEL_FOR_A_BATCH = 0.01


def _beyond_chance(marked: Bools, chance: float) -> bool:
    return bool(
        special.bdtrc(marked.sum() - 1, len(marked), chance) < LEVEL_FOR_A_BATCH
    )


def check_signs_of_fit(
    reduction: OneSampleReduction, resolution: Resolution
) -> Iterator[Finding]:
    """Notice a null that looks fitted, unless a batch would show that by chance."""
    fit = reduction.signs_of_fit
    if fit is None:
        return
    standardised = _beyond_chance(fit.centred | fit.scaled, _CHANCE_STANDARDISED)
    matched = _beyond_chance(fit.matched, _CHANCE_MATCHED)
    if not (standardised or matched or reduction.released):
        return
    transformed = reduction.transformed
    which = ""
    if len(fit.samples) > 1:
        which = f" in {fit.samples.sum()} of {len(fit.samples)} samples"
    yield Finding(
        f"The parameters of {transformed.null.label} look fitted to these same "
        f"data{which}, or the data look standardised. The p-value is then not valid, "
        f"and mostly far too large. {_advice(fit, transformed, resolution)}",
        FittedParametersWarning,
        note=_NOTE,
        rows=fit.samples,
    )


def _advice(fit: DetectedFit, transformed: Transformed, resolution: Resolution) -> str:
    null = transformed.null
    if transformed.per_observation:
        return f"Test on data that the fit did not see. {_WHOLE_MODEL}"
    if not (isinstance(null, ContinuousFamily) and null.computed and null.family.name):
        return (
            f"Call goodness_of_fit(family, x, {_OPTIONS}), with the null's family, "
            "such as scipy.stats.norm."
        )
    row = int(fit.samples.argmax())
    # Centred values may be raw residuals, whose scale nobody knows.
    standardised = {
        "loc": fit.centred[row],
        "scale": fit.scaled[row] or fit.centred[row],
    }
    least = transformed.order_stats.x[row, 0]
    names = families.parameter_names(null.family)
    values = transformed.layout.per_row(null.parameters)[:, row].tolist()
    known = {}
    for name, value, computed in zip(names, values, null.computed, strict=True):
        is_least_value = value == least and value != 0 and not null.discrete
        if not (computed or standardised.get(name) or is_least_value):
            known[name] = int(value) if value.is_integer() else value
    batch = transformed.layout.count > 1
    call = spell_call(null.family, known, resolution, batch=batch)
    if fit.centred[row]:
        return f"{call} That does not hold for the residuals of counts. {_WHOLE_MODEL}"
    return call


def spell_call(
    family: Family, known: Parameters, resolution: Resolution, *, batch: bool = False
) -> str:
    """Return the sentence that gives the call to use."""
    name = families.scipy_name(family)
    words = [f"stats.{name}" if name else "dist", "x"]
    if known:
        words.append(f"known_params={dict(known)}")
    if isinstance(resolution, str):
        words.append(f"resolution={resolution!r}")
    elif isinstance(resolution, int | float):
        words.append(f"resolution={float(resolution)!r}")
    elif resolution is not None:
        words.append("resolution=resolution")
    call = f"goodness_of_fit({', '.join(words)}, {_OPTIONS})"
    if batch:
        return f"For a valid one, on each sample x, call {call}."
    return f"For a valid one, call {call}."
