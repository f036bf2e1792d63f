"""What a long call shows, and where."""

import io
import itertools
import re
import sys
import types

import numpy as np
import pytest
from scipy import stats

from pitos_gof import goodness_of_fit, pitos, pitos_2samp
from pitos_gof._common import progress

X = np.random.default_rng(0).normal(size=200)


class Terminal(io.StringIO):
    def isatty(self):
        return True


Notebook = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})


def shown(monkeypatch, call, stream=Terminal, seconds_a_task=30):
    """Return what a call writes, if each of its tasks seems to take so long."""
    clock = itertools.count(0, seconds_a_task)
    with monkeypatch.context() as patch:
        patch.setattr(progress, "time", types.SimpleNamespace(monotonic=clock.__next__))
        patch.setattr(sys, "stderr", stream())
        patch.setitem(sys.modules, "tqdm.auto", None)
        call()
        return sys.stderr.getvalue()


def normality(**options):
    return goodness_of_fit(stats.norm, X, **{"n_mc_samples": 999, "rng": 0} | options)


@pytest.mark.parametrize("stream", [Terminal, Notebook])
def test_a_long_call_shows_its_progress_and_each_quicker_call_runs(monkeypatch, stream):
    advice, *lines = shown(monkeypatch, normality, stream).split("\r")
    assert re.match(r"pitos_gof: 999 of 999 resamples, 0 s left *\n$", lines[-1])
    assert len(lines) > 2
    options = re.findall(r"\w+=\S+", advice)
    assert options[:2] == ["statistic='omnibus'", "n_mc_samples='auto'"]
    for option in options:
        quicker = eval(f"dict({option})")
        assert normality(**quicker).pvalue > 0.01
        assert option not in shown(monkeypatch, lambda o=quicker: normality(**o))


@pytest.mark.parametrize(
    ("call", "unit"),
    [
        (lambda: pitos(np.tile(X, (600, 1)), "norm", axis=1), "600 samples"),
        (lambda: pitos(X, "norm", method=stats.MonteCarloMethod(999)), "999 resamples"),
        (
            lambda: pitos_2samp(
                X, X + 1e-3, method=stats.PermutationMethod(999, rng=0)
            ),
            "999 resamples",
        ),
        (lambda: normality(n_mc_samples="auto"), "resamples"),
    ],
)
def test_every_kind_of_long_work_is_shown(monkeypatch, call, unit):
    assert f"{unit}, 0 s left" in shown(monkeypatch, call)


def test_logs_short_calls_and_a_refusal_stay_silent(monkeypatch):
    assert not shown(monkeypatch, normality, io.StringIO)
    assert not shown(monkeypatch, normality, seconds_a_task=1)
    assert not shown(monkeypatch, lambda: normality(progress=False))


def test_the_display_changes_no_result(monkeypatch):
    results = [normality()]
    shown(monkeypatch, lambda: results.append(normality()))
    monkeypatch.setattr(sys, "stderr", None)  # as under pythonw
    assert results == [normality()] * 2


def test_the_bar_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(ModuleNotFoundError, match="pip install tqdm"):
        pitos([0.5], progress=True)
