"""A converter's figures with other references, another supply or another temperature."""

from dataclasses import replace

from backporch_common.chips import ConverterChip
from backporch_common.errors import InputError

from .._figures import Figures, Grade, Range

_ROUNDING_VOLTS = 1e-9


def with_references(
    figures: Figures, chip: ConverterChip, reference_volts: tuple[float, float] | None
) -> Figures:
    if reference_volts is None:
        return figures
    if len(reference_volts) != 2 or not reference_volts[0] < reference_volts[1]:
        raise InputError("the references take two voltages, the bottom one and then a higher top")
    bottom, top = reference_volts
    names = "bottom reference", "top reference", "span between the references"
    values = bottom, top, top - bottom
    for name, volts, (low, high) in zip(names, values, chip.reference_limits, strict=True):
        if not low - _ROUNDING_VOLTS <= volts <= high + _ROUNDING_VOLTS:
            raise InputError(
                f"the {name} of {chip.name} must be {low:g} to {high:g} V, not {volts:g} V"
            )
    return replace(
        figures, bottom_volts=Range.exactly(bottom), span_volts=Range.exactly(top - bottom)
    )


def with_supply(figures: Figures, chip: ConverterChip, volts: float | None) -> Figures:
    if volts is None:
        return figures
    rejection = figures.supply_rejection
    if not rejection:
        raise InputError(f"the datasheet of {chip.name} does not say what its supply changes")
    _check(f"supply of {chip.name}", volts, rejection.supply_volts, "V")
    scale = (volts - rejection.supply_volts.typical) * figures.span_volts.typical
    share = rejection.share_a_volt
    return replace(figures, supply_error_volts=Grade(scale * share.typical, scale * share.worst))


def with_temperature(figures: Figures, chip: ConverterChip, celsius: float | None) -> Figures:
    if celsius is None:
        return figures
    drift = figures.drift
    if not drift:
        raise InputError(f"the datasheet of {chip.name} does not say what its temperature changes")
    _check(f"temperature of {chip.name}", celsius, drift.celsius, "°C")
    room = drift.celsius.typical
    end = drift.celsius.maximum if celsius > room else drift.celsius.minimum
    share = (celsius - room) / (end - room)

    def between(near: Grade, far: Grade) -> Grade:
        return Grade(
            near.typical + share * (far.typical - near.typical),
            near.worst + share * (far.worst - near.worst),
        )

    inl = between(figures.inl_lsb, drift.inl_lsb)
    dnl = between(figures.dnl_lsb, drift.dnl_lsb)
    return replace(figures, inl_lsb=inl, dnl_lsb=dnl)


def _check(what: str, value: float, allowed: Range, unit: str) -> None:
    if not allowed.minimum <= value <= allowed.maximum:
        limits = f"{allowed.minimum:g} to {allowed.maximum:g} {unit}"
        raise InputError(f"the {what} must be {limits}, not {value:g} {unit}")
