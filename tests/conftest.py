import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import settings

from pitos_gof import _kernel

plt.switch_backend("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(20251026)


@pytest.fixture(params=_kernel.AVAILABLE, ids=lambda kernel: kernel.name)
def kernel(request, monkeypatch):
    """Each vector width that this machine can run, and the NumPy back end."""
    monkeypatch.setattr(_kernel, "active", request.param)
    return request.param


@pytest.fixture(autouse=True)
def _no_global_side_effects():
    def state():
        _, keys, position, *_ = np.random.get_state()  # noqa: NPY002
        return np.geterr(), keys.tobytes(), position

    before = state()
    yield
    assert state() == before


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture
def global_seed(_no_global_side_effects):
    """Seeds NumPy's global state, for one test."""
    state = np.random.get_state()  # noqa: NPY002
    yield np.random.seed
    np.random.set_state(state)  # noqa: NPY002
