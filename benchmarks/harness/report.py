"""Prints a benchmark's tables, and saves them for the manual."""

import argparse
import csv
from pathlib import Path


def parser(description):
    """Return a parser with the option that all benchmarks share."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument(
        "--output",
        type=Path,
        default=Path(__file__).parents[2] / "build" / "benchmarks",
        help="where tables and figures go; the manual reads docs/results",
    )
    return options


def publish(folder, name, header, rows):
    """Print a table, and write it as ``name.csv``."""
    table = [
        [f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row]
        for row in [header, *rows]
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    print(f"\n{name}")
    for row in table:
        print("  ".join(map(str.ljust, row, widths)).rstrip(), flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / f"{name}.csv", "w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(table)
