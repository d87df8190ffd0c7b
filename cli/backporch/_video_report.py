"""What the commands print about a run of video, as text and as JSON."""

from backporch_models.video import Raster, Standard, Survey
from backporch_sim import Digitized

_SURVEYED = (
    *("line_hz", "field_lines", "channels", "colour", "roles", "inverted"),
    *("burst_hz", "black", "white", "assumed"),
)
PERFECT_DB = 999.0  # JSON has no infinity.


def title_of(standard: Standard) -> str:
    return standard.name.upper() if standard.name.isalpha() else standard.name


def as_json(result: Digitized, device: str | None) -> dict[str, object]:
    board = result.board
    fields: dict[str, object] = {
        "chip": board.converter.name,
        "format": board.format.name,
        "standard": board.raster.standard.name,
        "device": (device or "typical").lower(),
        "clock_hz": board.raster.clock_hz,
        "frames": result.frames,
        "clocks": result.clocks,
        "settling_clocks": result.settling_clocks,
        "clocks_per_second": result.clocks_per_second,
        "clamp_error_lsb": result.clamp_error_lsb,
        "sync": board.raster.sync,
        "warnings": result.warnings,
        **encoding_as_json(board.raster, result.colour_system),
    }
    if result.survey:
        fields["waveform"] = {name: getattr(result.survey, name) for name in _SURVEYED}
    if result.psnr_db is not None:
        fields["psnr_db"] = min(result.psnr_db, PERFECT_DB)
    return fields


def print_summary(result: Digitized) -> None:
    board = result.board
    raster = board.raster
    print(
        f"{board.converter.title}, {board.format.name}, {title_of(raster.standard)} "
        f"at {raster.clock_hz / 1e6:.6g} MHz"
    )
    if result.survey:
        print_survey(result.survey, raster)
    print_encoding(raster, result.colour_system)
    if raster.encoded:
        coupling = board.circuit.coupling.upper()
        print(f"  {coupling}-coupled, with blanking at code {board.wiring.levels[0]}")
    print(
        f"  {result.clocks:,} clocks at {result.clocks_per_second / 1e6:.1f} M a second, "
        f"{result.settling_clocks:,} of them to settle"
    )
    print(f"  clamp error {result.clamp_error_lsb:+.2f} LSB")
    if result.psnr_db is not None:
        print(f"  PSNR {result.psnr_db:.1f} dB")
    for path in result.files:
        print(f"  wrote {path}")


def encoding_as_json(raster: Raster, colour_system: str | None) -> dict[str, object]:
    if not raster.encoded:
        return {}
    return {"encoding": raster.encoding, "setup": raster.setup, "colour_system": colour_system}


def print_encoding(raster: Raster, colour_system: str | None = None) -> None:
    if raster.encoded:
        colour = f" in {colour_system}" if colour_system else ""
        setup = f"a set-up of {raster.setup:.1f} IRE" if raster.setup else "no set-up"
        print(f"  {raster.encoding}{colour}, with {setup}")


def print_survey(survey: Survey, raster: Raster | None = None) -> None:
    """Print what was measured of a waveform, and what was assumed."""
    found = [f"{survey.sync} sync at {survey.line_hz / 1e3:.5g} kHz"]
    if survey.field_lines:
        found.append(f"{survey.field_lines:.5g} lines a field")
    if survey.burst_hz:
        found.append(f"a burst at {survey.burst_hz / 1e6:.3g} MHz")
    print(f"  found {', '.join(found)}")
    for sentence in survey.assumed:
        print(f"  {sentence}")
    if raster and not raster.encoded and "c" in survey.roles:
        print("  the chroma was left out, so the picture is grey; --encoding s-video keeps it")
    elif raster and not raster.encoded and survey.burst_hz:
        print("  the subcarrier was trapped, so the picture is grey; --encoding composite keeps it")
