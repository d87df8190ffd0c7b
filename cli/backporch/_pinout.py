"""A drawing of a chip's package from above, as SVG."""

from collections.abc import Iterator
from html import escape

from backporch_common.chips import Package, PackagePin

# Lengths are in pixels.
_PITCH = 18
_LEAD = 14
_CORNER = 30  # From a corner of the body to the nearest lead.
_LETTER_WIDTH = 7.3
_LEGEND_HEIGHT = 44
# Colours that stay apart for most kinds of colour blindness.
_COLOURS = {
    "digital input": "#0072b2",
    "digital output": "#007a59",
    "both ways": "#a0467d",
    "analog": "#c25400",
    "power": "#555555",
    "unknown": "#aaaaaa",
}
_KINDS = {"input": "digital input", "output": "digital output", "inout": "both ways"}
_LEGEND_PITCH = 130


def pinout_svg(title: str, package: Package) -> str:
    """Draw `package` with its pins' numbers and names. The numbers run anticlockwise."""
    down = package.side
    across = len(package.pins) // 2 - down
    body_width, body_height = ((count - 1) * _PITCH + 2 * _CORNER for count in (across, down))
    margin = round(_LEAD + 16 + _LETTER_WIDTH * max(len(pin.name) for pin in package.pins))
    kinds = [kind for kind in _COLOURS if kind in map(_kind, package.pins)]
    width = max(body_width + 2 * margin, _LEGEND_PITCH * len(kinds))
    height = body_height + 2 * margin + _LEGEND_HEIGHT
    left = (width - body_width) // 2
    top = margin
    right = left + body_width
    bottom = top + body_height

    # Each place is the point where a lead meets the body, and the side that it is on.
    places = [
        *((left, top + _CORNER + _PITCH * step, "left") for step in range(down)),
        *((left + _CORNER + _PITCH * step, bottom, "bottom") for step in range(across)),
        *((right, bottom - _CORNER - _PITCH * step, "right") for step in range(down)),
        *((right - _CORNER - _PITCH * step, top, "top") for step in range(across)),
    ]
    # Pin 1 is at the top of the left side, or else in the middle of the top side.
    first = -(across // 2 + 1) if package.centred else 0
    dot_x = width // 2 if package.centred else left + 36
    middle = f'x="{width // 2}" text-anchor="middle"'
    legend_left = (width - _LEGEND_PITCH * len(kinds)) // 2 + 12
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="12">',
        f"<title>Pinout of the {escape(title)}</title>",
        f'<rect width="{width}" height="{height}" fill="white"/>',
        f'<rect x="{left}" y="{top}" width="{body_width}" height="{body_height}" rx="6" '
        'fill="#f2f2f2" stroke="black"/>',
        f'<circle cx="{dot_x}" cy="{top + 36}" r="5"/>',
        f'<text {middle} y="{(top + bottom) // 2 - 12}" font-size="15">{escape(title)}</text>',
        f'<text {middle} y="{(top + bottom) // 2 + 8}">{escape(package.name)}</text>',
        f'<text {middle} y="{(top + bottom) // 2 + 26}">top view</text>',
        *(_lead(pin, *places[first + index]) for index, pin in enumerate(package.pins)),
        *_legend(kinds, legend_left, height - _LEGEND_HEIGHT // 2),
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


def _kind(pin: PackagePin) -> str:
    return "analog" if pin.analog else _KINDS.get(pin.direction, pin.direction)


def _lead(pin: PackagePin, x: int, y: int, side: str) -> str:
    """Draw a pin's lead, name and number. On the top and the bottom, they are turned upright."""
    turn = " rotate(-90)" if side in ("top", "bottom") else ""
    out = 1 if side in ("right", "top") else -1
    outer = "start" if out > 0 else "end"
    inner = "end" if out > 0 else "start"
    return (
        f'<g transform="translate({x} {y}){turn}" fill="{_COLOURS[_kind(pin)]}">'
        f'<rect x="{min(0, out * _LEAD)}" y="-4" width="{_LEAD}" height="8"/>'
        f'<text x="{out * (_LEAD + 5)}" y="4" text-anchor="{outer}">{escape(pin.name)}</text>'
        f'<text x="{-out * 4}" y="4" text-anchor="{inner}" font-size="10" fill="black">'
        f"{pin.number}</text></g>"
    )


def _legend(kinds: list[str], left: int, y: int) -> Iterator[str]:
    for index, kind in enumerate(kinds):
        yield (
            f'<g transform="translate({left + index * _LEGEND_PITCH} {y})" fill="{_COLOURS[kind]}">'
            f'<rect y="-8" width="{_LEAD}" height="8"/><text x="{_LEAD + 4}">{kind}</text></g>'
        )
