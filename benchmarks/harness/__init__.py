"""The parts of the benchmarks. They draw their data from the tests' scenarios."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "tests"))
