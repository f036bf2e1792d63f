"""How often the summary's sentence names the true kind of departure, or misleads.

Run: python benchmarks/sentences.py [--part tuning] [--repeats 10] [--details]
"""

import argparse

import harness  # noqa: F401 (it finds the scenarios)
from scenarios.sentences import PARTS, study


def main():
    """Print the rates for each part."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS)
    parser.add_argument("--repeats", type=int, default=10)
    parser.add_argument("--details", action="store_true")
    options = parser.parse_args()
    for part in [options.part] if options.part else PARTS:
        counts = study(PARTS[part], options.repeats, options.details)
        for strength in "overwhelming", "moderate":
            total = counts[strength, "rejections"]
            print(
                f"{part}, {strength}: {total} rejections, "
                f"{counts[strength, 'named'] / total:.1%} named, "
                f"{counts[strength, 'misleading'] / total:.1%} misleading"
            )


if __name__ == "__main__":
    main()
