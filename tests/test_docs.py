"""Every example runs, and the package is laid out as the manual says."""

import ast
import doctest
import importlib
import pkgutil
import re
import runpy
import subprocess
import sys
import warnings

import pytest
from oracles import ROOT

import pitos_gof

MODULES = [m.name for m in pkgutil.walk_packages(pitos_gof.__path__, "pitos_gof.")]
PAGES = [ROOT / "README.rst", *sorted((ROOT / "docs").glob("*.rst"))]


@pytest.mark.heavy
def test_docstring_examples():
    results = [doctest.testmod(importlib.import_module(name)) for name in MODULES]
    assert sum(result.attempted for result in results) > 50
    assert not any(result.failed for result in results)


@pytest.mark.parametrize("name", pitos_gof.__all__)
def test_public_names_have_examples(name):
    assert ">>>" in getattr(pitos_gof, name).__doc__


@pytest.mark.heavy
@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text()], ids=lambda p: p.name
)
def test_manual_examples(page, monkeypatch):
    monkeypatch.chdir(ROOT if page.name == "README.rst" else ROOT / "docs" / "examples")
    if page.name == "README.rst":  # which says that its call warns
        warnings.simplefilter("ignore", pitos_gof.TiesWarning)
    assert not doctest.testfile(str(page), module_relative=False).failed


@pytest.mark.heavy
def test_the_quickstart_shows_what_it_claims(capsys):
    runpy.run_path(str(ROOT / "docs/examples/quickstart.py"))
    simulated, michelson = capsys.readouterr().out.split("Michelson")
    ks, ours = map(float, re.findall(r": +p = ([\d.e-]+)\n", simulated))
    assert ours < 0.01 < 0.05 < ks
    assert "too few values" in simulated
    assert "does not reject" in michelson


def test_imports_run_one_way_between_stages():
    layout = (ROOT / "docs/contributing.rst").read_text()
    order = re.findall(r"^`(_\w+)`  +[A-Z]", layout, re.MULTILINE)
    package = ROOT / "src" / "pitos_gof"
    assert {path.parent.name for path in package.glob("*/__init__.py")} <= set(order)
    for path in [*package.glob("*/**/*.py"), package / "_path.py"]:
        parts = path.relative_to(package).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                # A dotted name would reach past the folder's __init__.
                names = [node.module] if node.module else [a.name for a in node.names]
                assert set(names) <= set(order[: order.index(parts[0])]), path


def run_fresh(code, monkeypatch, backend):
    monkeypatch.setenv("PITOS_GOF_BACKEND", backend)
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


@pytest.mark.study
def test_the_environment_picks_numpy_and_extras_stay_unloaded(monkeypatch):
    code = (
        "import sys, pitos_gof as p; p.pitos([0.1, 0.5]).summary();"
        "print(p.backend(), {'matplotlib', 'pandas', 'tqdm'} & set(sys.modules))"
    )
    assert run_fresh(code, monkeypatch, "scipy").stdout == "scipy set()\n"
    assert (
        "Set it to 'compiled' or 'scipy'" in run_fresh(code, monkeypatch, "gpu").stderr
    )
