"""`backporch prove`: the formal proofs."""

import argparse
from pathlib import Path

from backporch_synth import ProofResult, prove

from .. import _options
from .._terminal import print_json, print_table

EXAMPLE = "backporch prove tlv5734 --set adc_latency=3 -o proofs"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chip", metavar="CHIP", nargs="?", default="all", help="a chip, or all (the default)"
    )
    _options.add_parameters(parser)
    parser.add_argument(
        "-o", "--output", metavar="DIR", type=Path, help="write each proof's sources, logs and VCDs"
    )
    _options.add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    results = prove(arguments.chip, dict(arguments.parameters), folder=arguments.output)
    failures = [result for result in results if not result.passed]
    if arguments.json:
        print_json([result.as_dict() for result in results])
    else:
        rows = [
            (result.chip, result.name, result.claim, len(result.covers), result.status)
            for result in results
        ]
        print_table(["chip", "proof", "claim", "covers", "result"], rows)
        for failure in failures:
            print(_explanation(failure))
    return 1 if failures else 0


def _explanation(failure: ProofResult) -> str:
    heading = f"{failure.chip} {failure.name}"
    names = ", ".join(failure.failed)
    if failure.counterexample is None:
        return f"{heading}: never reaches {names}; logs: {failure.folder}"
    how = "from power-up" if failure.status == "refuted" else "in the induction step"
    return f"{heading}: breaks {names} {how}; counterexample: {failure.counterexample}"
