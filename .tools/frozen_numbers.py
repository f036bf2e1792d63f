"""Prints the frozen calls whose statistic or p-value has moved since it was frozen.

Run: python .tools/frozen_numbers.py [--accept REASON] [--only TEXT] [--add]

The calls are in tests/scenarios/frozen.py. A frozen number is never overwritten. An
accepted move is stored beside it, with its reason, so this also lists what the
changelog must explain.
"""

import argparse
import importlib
import sys
from pathlib import Path
from typing import Any

import pitos_gof

sys.path.append(str(Path(__file__).parents[1] / "tests"))
frozen = importlib.import_module("scenarios.frozen")


def in_words(numbers: dict[str, Any]) -> str:
    """Write a call's outcome."""
    if "raises" in numbers:
        return str(numbers["raises"])
    pairs = zip(numbers["statistic"], numbers["pvalue"], strict=True)
    return "; ".join(f"{statistic:.9g}, p = {p:.9g}" for statistic, p in pairs)


def review(name: str, entry: dict[str, Any], reason: str | None) -> bool:
    """Print a call if it has moved, and tell whether that is still to be explained."""
    now = frozen.numbers_of(name)
    explained = frozen.agree(name, now, entry.get("moved", entry["frozen"]))
    if not explained and reason and not entry["must_not_move"]:
        entry.update(moved=now, reason=reason)
        explained = True
    if explained and "moved" not in entry:
        return False
    if explained:
        verdict = f"accepted: {entry['reason']}"
    elif entry["must_not_move"]:
        verdict = "MUST NOT MOVE"
    else:
        verdict = "NOT ACCEPTED"
    print(name)
    print(f"    {entry['version']}: {in_words(entry['frozen'])}")
    print(f"    now: {in_words(now)}")
    print(f"    {verdict}")
    return not explained


def main() -> None:
    """Compare each call with the fixture."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--accept", metavar="REASON", help="store the moves, and why")
    parser.add_argument("--only", default="", help="take the names with this text")
    parser.add_argument("--add", action="store_true", help="freeze any new calls")
    options = parser.parse_args()

    entries = frozen.load()
    names = [name for name in frozen.CALLS if options.only in name]
    known = [name for name in names if name in entries]
    unexplained = [
        name for name in known if review(name, entries[name], options.accept)
    ]
    for name in names:
        if options.add and name not in entries:
            entries[name] = {
                "must_not_move": frozen.CALLS[name].must_not_move,
                "version": pitos_gof.__version__,
                "frozen": frozen.numbers_of(name),
            }
    if options.add or options.accept:
        frozen.save(entries)
    print(
        f"{len(unexplained)} of {len(known)} calls have moved with no accepted reason."
    )
    sys.exit(1 if unexplained else 0)


if __name__ == "__main__":
    main()
