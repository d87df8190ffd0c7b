"""`python -m measurements.mutation`: prints the score, and fails if a chip's is too low."""

import argparse
import sys
from collections.abc import Sequence

from backporch_common.errors import InputError, ParameterError
from backporch_synth import ToolError, select_chips

from ._kit import kit_score
from ._score import Score, mutation_score

_LEAST_PERCENT = 95
_ROW = "{:<10}{:>8}{:>8}{:>12}{:>8}{:>9}"
_KIT_ROW = "{:<10}{:>8}{:>8}{:>12}{:>8}{:>8}{:>9}"


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m measurements.mutation",
        description="Count the seeded faults that the regression catches.",
    )
    parser.add_argument("chip", metavar="CHIP", nargs="?", default="all")
    parser.add_argument("--faults", type=int, default=150, help="for each chip (default 150)")
    parser.add_argument("--seed", type=int, default=41, help="chooses the faults (default 41)")
    parser.add_argument("--kit", action="store_true", help="score the testbench kit instead")
    arguments = parser.parse_args()
    if not 1 <= arguments.faults <= 10_000:
        parser.error("--faults takes 1 to 10000")
    try:
        report = _report_kits if arguments.kit else _report
        return report(select_chips(arguments.chip), arguments.faults, arguments.seed)
    except (InputError, ParameterError, ToolError) as error:
        parser.exit(2, f"{parser.prog}: {error}\n")


def _report(chips: list[str], faults: int, seed: int) -> int:
    print(_ROW.format("chip", "faults", "caught", "equivalent", "missed", "score"), flush=True)
    scores = []
    for chip in chips:
        score = mutation_score(chip, faults=faults, seed=seed)
        scores.append(score)
        counts = [len(score.caught), len(score.equivalent), len(score.missed)]
        print(_ROW.format(chip, sum(counts), *counts, f"{score.percent:.1f}%"), flush=True)
    return _verdict(scores)


def _report_kits(chips: list[str], faults: int, seed: int) -> int:
    headings = ("chip", "faults", "caught", "equivalent", "no pin", "missed", "score")
    print(_KIT_ROW.format(*headings), flush=True)
    scores = []
    for chip in chips:
        score = kit_score(chip, faults=faults, seed=seed)
        scores.append(score)
        counts = [len(score.caught), len(score.equivalent), len(score.hidden), len(score.missed)]
        print(_KIT_ROW.format(chip, sum(counts), *counts, f"{score.percent:.1f}%"), flush=True)
    return _verdict(scores)


def _verdict(scores: Sequence[Score]) -> int:
    for score in scores:
        for fault in score.missed:
            print(f"missed: {fault}")
    return 1 if any(score.percent < _LEAST_PERCENT for score in scores) else 0


if __name__ == "__main__":
    sys.exit(main())
