"""The test plan against the tests and proofs that exist, and against its page in the manual.

Run this file as a script to write that page anew.
"""

import re
from itertools import groupby
from pathlib import Path

import pytest

from backporch_common.chips import describe
from backporch_sim._verify._regress._test_plan import plan_table, requirements
from backporch_sim.regression import regression_tests
from backporch_synth import PROOFS, select_chips

HERE = Path(__file__).parent
PAGE = HERE.parents[3] / "docs" / "test-plan.md"
PYTESTS = {
    name
    for file in HERE.glob("test_*.py")
    for name in re.findall(r"^def (test_\w+)", file.read_text(encoding="utf-8"), re.MULTILINE)
}
INTRODUCTION = """\
# Test plan

Use this page to find the tests that check a requirement, or the requirement behind a test. Each row
is one thing that a chip must do. To run a row's test, give its name to `--test`:

```console
$ backporch regress tlv5734 --test converter.latency
```

- **Source** is the table or section of the chip's datasheet. "Our choice" means that the datasheet
  does not say. The chip's own page explains the pins and the choices.
- **Tests** check the requirement in the [regression](regression.md). They also run with
  [`--datasheet-only`](regression.md#only-the-datasheet), which turns off any of their checks that
  the datasheet does not support.
- **Tests with our choices** rest on a choice of ours, so `--datasheet-only` leaves them out. A name
  that starts with `test_` is run by pytest, and not by `regress`.
- **Proofs** are the [formal proofs](proofs.md) that `backporch prove` runs.

This page is generated from `test_plan.toml`, which `regress` reads too.
[Adding a test](regression.md#adding-a-test) says how to change it.
"""

each_chip = pytest.mark.parametrize("chip", select_chips("all"))


def part_number(chip):
    return describe(chip).title.split(maxsplit=1)[1]


def source_of(row):
    source = row.get("source", "our choice")
    if isinstance(source, str):
        return source
    return "; ".join(f"{part_number(chip)}: {place}" for chip, place in source.items())


def page():
    lines = [INTRODUCTION]
    for chips, rows in groupby(plan_table()["requirement"], lambda row: row["chips"]):
        *others, last = map(part_number, chips)
        lines += [f"## {', '.join(others)} and {last}" if others else f"## {last}", ""]
        lines += ["| Requirement | Source | Tests | Tests with our choices | Proofs |"]
        lines += ["| --- | --- | --- | --- | --- |"]
        for row in rows:
            chosen = row.get("choice_tests", []) + row.get("other_tests", [])
            lists = (row.get("tests", []), chosen, row.get("proofs", []))
            cells = [", ".join(f"`{name}`" for name in names) for names in lists]
            lines.append(f"| {' | '.join([row['text'], source_of(row), *cells])} |")
        lines.append("")
    return "\n".join(lines)


def test_the_page_is_up_to_date():
    assert PAGE.read_text("utf-8") == page()


@each_chip
def test_every_requirement_has_a_test_and_every_stated_one_a_source(chip):
    assert all(row.tests or row.choice_tests for row in requirements(chip))
    assert all(row.source for row in requirements(chip) if row.tests)


@each_chip
def test_the_plan_names_exactly_the_tests_that_exist(chip):
    existing = {test.split("/")[1] for _, test in regression_tests(chip, simulator="icarus")}
    rows = requirements(chip)
    assert {test for row in rows for test in row.tests + row.choice_tests} == existing
    assert {test for row in rows for test in row.other_tests} <= PYTESTS


@each_chip
def test_the_plan_names_exactly_the_proofs_that_exist(chip):
    assert {proof for row in requirements(chip) for proof in row.proofs} == set(PROOFS[chip])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
