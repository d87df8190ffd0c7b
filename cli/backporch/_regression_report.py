"""The regression's results as one page: requirements, failures and coverage."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from html import escape

from backporch_common.chips import describe
from backporch_sim import RegressionResult
from backporch_sim.regression import Coverage, RegressionRun, Requirement

from . import _wave_picture
from ._html_report import page, tagged

_STYLE = """
td { vertical-align: top }
pre { background: #f4f5f7; padding: .6rem; white-space: pre-wrap; overflow-wrap: anywhere }
.passed { color: #17692f; white-space: nowrap }
.failed { background: #fde4e1; color: #a31505; font-weight: 600; white-space: nowrap }
.not-run { color: #6b7580 }
"""
# One fault often fails many tests in the same way.
_MOST_PICTURES = 12


def regression_report(run: RegressionRun) -> str:
    by_chip = defaultdict(list)
    for result in run:
        by_chip[result.chip].append(result)
    parts = [f"<h1>Regression: {_tally(run)}</h1>"]
    for chip, results in by_chip.items():
        parts += [f"<h2>{escape(describe(chip).title)}: {_tally(results)}</h2>", _subject(results)]
        parts += _failures(results)
        parts += _requirements(run, chip, results)
        for coverage in run.coverage:
            if coverage.chip == chip:
                parts += _coverage(coverage)
    return page("regression", _STYLE + _wave_picture.STYLE, "\n".join(parts))


def _tally(results: Sequence[RegressionResult]) -> str:
    failed = sum(not result.passed for result in results)
    return (
        f"{failed} of {len(results)} tests failed" if failed else f"all {len(results)} tests passed"
    )


def _subject(results: Sequence[RegressionResult]) -> str:
    first = results[0]
    seeds = sorted({result.seed for result in results})
    sentences = [f"The tests ran on {first.tested}, on {first.simulator.title()}."]
    if len(seeds) == 1:
        sentences.append(f"The seed was {seeds[0]}.")
    else:
        sentences.append(f"The seeds were {seeds[0]} to {seeds[-1]}.")
    if settings := ", ".join(f"{name}={value}" for name, value in first.parameters.items()):
        sentences.append(f"The parameters of the first setup were {settings}.")
    if first.datasheet_only:
        sentences.append("Only what the datasheet states was checked.")
    if datasheet := describe(first.chip).datasheet:
        sentences.append(f"The datasheet is {datasheet}.")
    return f"<p>{escape(' '.join(sentences))}</p>"


def _failures(results: Sequence[RegressionResult]) -> Iterator[str]:
    failed = [result for result in results if not result.passed]
    for number, result in enumerate(failed):
        yield f'<h3 id="{_anchor(result)}">Failed: {escape(result.test)}</h3>'
        yield f"<pre>{escape(result.message)}\nrepeat with: {escape(result.command)}</pre>"
        if result.waves:
            shown = " open" if number < _MOST_PICTURES else ""
            picture = _wave_picture.wave_picture(result.waves)
            yield f"<details{shown}><summary>The clocks round it</summary>{picture}</details>"


def _requirements(
    run: RegressionRun, chip: str, results: Sequence[RegressionResult]
) -> Iterator[str]:
    requirements = run.requirements.get(chip, [])
    yield "<h3>Requirements</h3><table>"
    yield f"<tr>{tagged('th', ['Requirement', 'Source', 'Tests', 'Result'])}</tr>"
    for requirement in requirements:
        own = [result for result in results if requirement.is_checked_by(result.test)]
        cells = tagged(
            "td", [requirement.text.replace("`", ""), requirement.source or "our choice"]
        )
        outcome = _outcome(own) if own else _not_run(run, chip, requirement, results[0])
        yield f"<tr>{cells}<td>{_test_names(own)}</td>{outcome}</tr>"
    for result in results:
        if not any(requirement.is_checked_by(result.test) for requirement in requirements):
            yield f"<tr><td></td><td></td><td>{_test_names([result])}</td>{_outcome([result])}</tr>"
    yield "</table>"


def _test_names(results: Sequence[RegressionResult]) -> str:
    return "<br>".join(map(escape, dict.fromkeys(result.test.split("/")[1] for result in results)))


def _outcome(results: Sequence[RegressionResult]) -> str:
    failed = [result for result in results if not result.passed]
    if failed:
        link = f'<a href="#{_anchor(failed[0])}">{len(failed)} of {len(results)} failed</a>'
        return f'<td class="failed">{link}</td>'
    return f'<td class="passed">{len(results)} passed</td>'


def _not_run(
    run: RegressionRun, chip: str, requirement: Requirement, example: RegressionResult
) -> str:
    lacking = [
        test.ports
        for test in run.left_out
        if test.chip == chip and requirement.is_checked_by(test.test)
    ]
    if lacking:
        reason = f"it needs {', '.join(lacking[0])}"
    elif example.datasheet_only and not requirement.tests:
        reason = "its tests rest on our choices"
    else:
        reason = "its tests were not chosen"
    return f'<td class="not-run">not run: {escape(reason)}</td>'


def _coverage(coverage: Coverage) -> Iterator[str]:
    yield "<h3>Coverage</h3>"
    yield (
        f"<p>{coverage.lines_reached} of {coverage.lines} blocks of lines ran, and "
        f"{coverage.toggles_reached} of {coverage.toggles} bits both rose and fell. "
        f"All counts are in {escape(str(coverage.lcov))}.</p>"
    )
    names = defaultdict(list)
    for hole in coverage.holes:
        names[hole.place, hole.reason or "unknown"].append(hole.name)
    if names:
        yield f"<table><tr>{tagged('th', ['Place', 'Not reached', 'Reason'])}</tr>"
        for (place, reason), own in names.items():
            yield f"<tr>{tagged('td', [place, ', '.join(own), reason])}</tr>"
        yield "</table>"


def _anchor(result: RegressionResult) -> str:
    return escape(f"{result.chip}/{result.test}/{result.seed}")
