"""Sentences on what a design does to a picture that is no mistake: scales, borders, lost bits."""

from collections.abc import Iterator

from backporch_common.prose import listed

from ._coding import ALL_WIRED, RGB, Route
from ._layout import Filter, Layout, Stretch
from ._setup import PictureSetup


def layout_notes(layout: Layout, share: float, borders: list[str]) -> list[str]:
    """A sentence for each way in which a layout is more than a plain copy of the original."""
    rows, columns = layout
    findings = []
    if share < 1:
        findings.append(_crop_text(share))
    ways = ((rows, "height"), (columns, "width"))
    scales = [_scale_text(axis, way) for axis, way in ways if axis.step != 1]
    if scales:
        findings.append(f"is {listed(scales)}")
    if rows.field is not None:
        findings.append("is made of one field")
    if rows.step == 1 and rows.field is None and rows.filter is not Filter.NEAREST:
        findings.append("blends neighbouring rows")
    if borders:
        findings.append(f"has a border ({', '.join(borders)})")
    if not findings:
        return []
    first, *others = findings
    return [f"{_with_size(layout)} {first}", *(f"the picture {finding}" for finding in others)]


def crop_note(layout: Layout, share: float) -> str:
    """The sentence on a picture that shows only a `share` of the original."""
    return f"{_with_size(layout)} {_crop_text(share)}"


def _with_size(layout: Layout) -> str:
    return f"the {layout.columns.size}×{layout.rows.size} picture"


def _crop_text(share: float) -> str:
    percent = int(100 * share)
    amount = f"only {percent}%" if percent else "less than 1%"
    return f"is {amount} of the original"


def _scale_text(axis: Stretch, way: str) -> str:
    verb = {0.5: "doubled", 2: "halved"}.get(axis.step, f"scaled by {1 / axis.step:.3g}")
    return f"{verb} in {way}"


def borders(setup: PictureSetup, layout: Layout, original: tuple[int, ...]) -> Iterator[str]:
    """The picture's pixels beyond the active area on each side, as in "30 above"."""
    sides = (("above", "below"), ("left", "right"))
    parts = setup.covered(original)
    lengths = setup.active_shape(original)
    for axis, part, length, (near, far) in zip(layout, parts, lengths, sides, strict=True):
        start = axis.start + part.start
        beyond = {near: -start, far: start + axis.size * axis.step - length}
        for side, distance in beyond.items():
            if distance > axis.slack:
                yield f"{round(distance / axis.step)} {side}"


def route_notes(route: Route) -> Iterator[str]:
    """A sentence for each allowance that the PSNR makes for the range and the bits."""
    if not route.ports.matrix and route.ports != RGB:
        yield f"the picture keeps the codes' range, with black at {route.ports.levels[0]}"
    if min(route.bits) < 8:
        yield "the PSNR allows for ports of {}, {} and {} bits".format(*route.bits)
    if route.wired != ALL_WIRED:
        counts = listed([str(mask.bit_count()) for mask in route.wired])
        names = listed(route.codes.names)
        yield f"the PSNR allows for unwired pins: the design gets {counts} bits of {names}"
