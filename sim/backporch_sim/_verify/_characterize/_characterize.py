"""Any number of devices of any chip, measured side by side."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, product
from typing import NamedTuple

from joblib import Parallel, delayed

from backporch_common.chips import CHIPS
from backporch_common.errors import InputError, check_seed, choose_name
from backporch_models.analog import DEVICES
from backporch_models.measure import Measurement
from backporch_synth import export, select_chips

from ..._engine._core import CompiledCore
from ._catalogue import measurable, measurer
from ._results import Characterization, Sweep

_MOST_DEVICES = 10_000


class _Specimen(NamedTuple):
    """What was measured on one device."""

    measurements: list[Measurement]
    sweeps: list[Sweep]


def characterize(
    chip: str = "all",
    *,
    device: str = "typical",
    seed: int = 0,
    devices: int = 1,
    jobs: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Characterization]:
    """Measure a chip's model, or all of them, from the pins. There is a result for each chip.

    `devices` specimens of the grade `device` are drawn, with the seeds from `seed` up. They run
    through joblib: `jobs` is its `n_jobs`, and `joblib.parallel_config` chooses the backend.
    `progress` gets the specimens done and in all. Raises `ParameterError` for an unknown chip, and
    `InputError` for any other bad argument or a chip without a model.
    """
    chips = measurable(select_chips(chip))
    device = choose_name("device", device, DEVICES)
    check_seed(seed)
    if not 1 <= devices <= _MOST_DEVICES:
        raise InputError(f"the number of devices must be 1 to {_MOST_DEVICES}, not {devices}")
    if jobs == 0:
        raise InputError("jobs must be 1 or more, or -1 for every core")
    # Built here, where a missing compiler or a slow first build can be reported once.
    for name in chips:
        CompiledCore(export(name, {}))

    seeds = range(seed, seed + devices)
    specimens = list(product(chips, seeds))
    results = Parallel(n_jobs=jobs if len(specimens) > 1 else 1, return_as="generator")(
        delayed(_measure)(name, device, own_seed, with_sweeps=own_seed == seed)
        for name, own_seed in specimens
    )
    found: dict[str, list[_Specimen]] = {name: [] for name in chips}
    for done, (result, (name, _)) in enumerate(zip(results, specimens, strict=True), start=1):
        found[name].append(result)
        if progress:
            progress(done, len(specimens))
    return [_gathered(name, device, seeds, found[name]) for name in chips]


def _measure(chip: str, device: str, seed: int, with_sweeps: bool) -> _Specimen:
    figures, sweeps = measurer(chip)(device, seed)
    return _Specimen(figures, list(sweeps) if with_sweeps else [])


def _gathered(chip: str, device: str, seeds: range, found: Sequence[_Specimen]) -> Characterization:
    """One chip's result, in which each figure has the values of every device."""
    by_figure = zip(*(specimen.measurements for specimen in found), strict=True)
    return Characterization(
        chip=chip,
        title=CHIPS[chip].title,
        device=device,
        seeds=seeds,
        measurements=tuple(
            replace(same[0], values=tuple(chain.from_iterable(figure.values for figure in same)))
            for same in by_figure
        ),
        sweeps=tuple(found[0].sweeps),
    )
