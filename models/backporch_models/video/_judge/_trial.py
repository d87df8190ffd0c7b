"""How much error is left if some mistakes are true, on pixels that went in and came out.

A converter's own errors must not be blamed on the design. Its gain and offset are a `Trim`, which
is fitted anew for each set of mistakes. Its noise is not known, and a mistake in the bits may turn
one code of noise into a hundred. So a pixel counts as explained if a neighbouring code gives what
was seen.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._jit import inline_kernel, kernel
from ._coding import RGB, Floats, Planes, Route
from ._mistakes import SAME_TABLES, Imitation, Mistakes, Tables
from ._thresholds import CODE_REACH, NEAR_SQUARE_ERROR, NEIGHBOUR_COST, PORT_REACH, WRAP_REACH

#: The converter's errors: of each channel's gain, and then of each one's offset.
Trim = tuple[float, ...]
NO_TRIM: Trim = (0.0,) * 6
_Numbers = NDArray[np.float64]
_Triple = tuple[float, float, float]


class _Constants(NamedTuple):
    """What the kernels need to know of a route."""

    #: The codes of black, about which a gain acts.
    levels: _Numbers
    #: The matrix of a right design, and that from its ports to R, G and B.
    right: Floats
    to_rgb: Floats
    #: How many 8-bit values each value of a port stands for.
    cells: NDArray[np.int64]


class _Rules(NamedTuple):
    """How the kernels measure."""

    #: The error is a mean square, which gives a PSNR. Otherwise it is a mean size, which a few
    #: unexplained pixels cannot swamp.
    squares: bool
    #: The converter's gain and offset count as errors.
    counts_trim: bool
    #: How far from each ideal code, and from each port's ideal value, a table is searched.
    code_reach: tuple[int, ...]
    port_reach: tuple[int, ...]


class Trial:
    """Some pixels on which to try mistakes.

    They are the chip's ideal `codes` and the ports' values that were `seen`, both (3, pixels).
    """

    def __init__(self, route: Route, codes: Floats, seen: Planes) -> None:
        self.route = route
        self.codes = np.ascontiguousarray(codes)
        self.seen = np.ascontiguousarray(seen)

    def first(self, count: int) -> "Trial":
        return Trial(self.route, self.codes[:, :count], self.seen[:, :count])

    def costs(self, mistakes: Mistakes, trims: _Numbers) -> _Numbers:
        """The mean size of the error that `mistakes` leave with each of `trims`; 1 for no error."""
        return self._errors(mistakes, trims, squares=False, counts_trim=False)

    def mean_square(self, mistakes: Mistakes, trim: Trim, counts_trim: bool) -> float:
        """The mean square error that `mistakes` leave in R, G and B.

        With `counts_trim`, the converter's own gain and offset count as errors too.
        """
        errors = self._errors(mistakes, np.array([trim]), squares=True, counts_trim=counts_trim)
        return float(errors[0])

    def _errors(
        self, mistakes: Mistakes, trims: _Numbers, squares: bool, counts_trim: bool
    ) -> _Numbers:
        model = Imitation.of(self.route, mistakes)
        constants = _constants(self.route)
        before = _changed_channels(model.before)
        after = _changed_channels(model.after)
        code_reach = CODE_REACH[squares, sum(before) > 1]
        port_reaches = [PORT_REACH[squares] + cell // 2 for cell in constants.cells.tolist()]
        rules = _Rules(
            squares,
            counts_trim,
            tuple(code_reach if changed else 0 for changed in before),
            tuple(port_reaches[channel] if after[channel] else 0 for channel in range(3)),
        )
        return _mean_errors(self.codes, self.seen, trims, model, constants, rules)


def _changed_channels(tables: Tables) -> list[bool]:
    if tables is SAME_TABLES:
        return [False, False, False]
    changed: list[bool] = (tables != SAME_TABLES).any(axis=1).tolist()
    return changed


@cache
def _constants(route: Route) -> _Constants:
    return _Constants(
        np.array(route.codes.levels, np.float64),
        route.codes.to(route.ports).astype(np.float32),
        route.ports.to(RGB).astype(np.float32),
        route.coarseness,
    )


@kernel
def _mean_errors(
    codes: Floats,
    seen: Planes,
    trims: _Numbers,
    model: Imitation,
    constants: _Constants,
    rules: _Rules,
) -> _Numbers:
    """The error in R, G and B that the model leaves with each of `trims`."""
    pixels = seen.shape[1]
    totals = np.zeros(len(trims))
    levels = constants.levels
    for number in range(len(trims)):
        trim = trims[number]
        for pixel in range(pixels):
            drift = (
                (codes[0, pixel] - levels[0]) * trim[0] + trim[3],
                (codes[1, pixel] - levels[1]) * trim[1] + trim[4],
                (codes[2, pixel] - levels[2]) * trim[2] + trim[5],
            )
            ideal = _sum((codes[0, pixel], codes[1, pixel], codes[2, pixel]), drift)
            ports = (seen[0, pixel], seen[1, pixel], seen[2, pixel])
            counted = drift if rules.counts_trim else (0.0, 0.0, 0.0)
            totals[number] += _pixel_error(ideal, counted, ports, model, constants, rules)
    totals /= 3 * pixels
    return totals


@inline_kernel
def _pixel_error(
    ideal: _Triple,
    drift: _Triple,
    ports: tuple[int, int, int],
    model: Imitation,
    constants: _Constants,
    rules: _Rules,
) -> float:
    """The error of one pixel, at its `ideal` codes or at neighbouring codes that fit better.

    `drift` is the part of the converter's error that counts.
    """
    near = NEAR_SQUARE_ERROR + constants.cells[0] + constants.cells[1] + constants.cells[2]
    reach = rules.code_reach
    miss, noise = _attempt(ideal, (0, 0, 0), ports, model, constants, rules)
    left = _sum(miss, _product(constants.right, _sum(noise, drift)))
    least = max(_square(miss), _square(left))
    if least < near or reach[0] + reach[1] + reach[2] == 0:
        return _measured(_product(constants.to_rgb, left), rules.squares)
    for first in range(-reach[0], reach[0] + 1):
        for second in range(-reach[1], reach[1] + 1):
            for third in range(-reach[2], reach[2] + 1):
                offsets = (first, second, third)
                miss, noise = _attempt(ideal, offsets, ports, model, constants, rules)
                if _square(miss) >= near and not rules.squares:
                    continue
                error = _sum(miss, _product(constants.right, _sum(noise, drift)))
                if max(_square(miss), _square(error)) < least:
                    least = max(_square(miss), _square(error))
                    left = error
    penalty = NEIGHBOUR_COST if least < near and not rules.squares else 0
    return penalty + _measured(_product(constants.to_rgb, left), rules.squares)


@inline_kernel
def _attempt(
    ideal: _Triple,
    offsets: tuple[int, int, int],
    ports: tuple[int, int, int],
    model: Imitation,
    constants: _Constants,
    rules: _Rules,
) -> tuple[_Triple, _Triple]:
    """How far the codes at `offsets` from the `ideal` ones miss the ports, and their own error."""
    first, first_noise = _looked_up(model.before, 0, ideal[0], offsets[0], rules.code_reach[0])
    second, second_noise = _looked_up(model.before, 1, ideal[1], offsets[1], rules.code_reach[1])
    third, third_noise = _looked_up(model.before, 2, ideal[2], offsets[2], rules.code_reach[2])
    values = _product(model.affine, (first, second, third))
    cells = constants.cells
    reach = rules.port_reach
    miss = (
        _port_miss(values[0] + model.affine[0, 3], ports[0], model, 0, reach[0], cells[0]),
        _port_miss(values[1] + model.affine[1, 3], ports[1], model, 1, reach[1], cells[1]),
        _port_miss(values[2] + model.affine[2, 3], ports[2], model, 2, reach[2], cells[2]),
    )
    return miss, (first_noise, second_noise, third_noise)


@inline_kernel
def _looked_up(
    tables: Tables, channel: int, ideal: float, offset: int, reach: int
) -> tuple[float, float]:
    """What the table makes of the code `offset` from the `ideal` one, and that code's own error."""
    if not reach:
        return np.float64(ideal), 0.0
    code = min(max(int(ideal + 0.5) + offset, 0), 255)
    return np.float64(tables[channel, code]), np.float64(code - ideal)


@inline_kernel
def _port_miss(
    value: float, seen: int, model: Imitation, channel: int, reach: int, cell: int
) -> float:
    """How far a port that should have `value` is from `seen`."""
    miss = _value_miss(min(max(value, 0.0), 255.0), seen, model.after, channel, reach, cell)
    if model.wraps and not WRAP_REACH <= value <= 255 - WRAP_REACH:
        wrapped = value + 256 if value < 128 else value - 256
        other = _value_miss(wrapped, seen, model.after, channel, reach, cell)
        if abs(other) < abs(miss):
            return other
    return miss


@inline_kernel
def _value_miss(
    ideal: float, seen: int, tables: Tables, channel: int, reach: int, cell: int
) -> float:
    """The distance from `ideal` to the nearest value that the table turns into `seen`."""
    low = seen & -cell  # A cell is a power of two, so this drops the bits that the port lacks.
    if not reach:
        # A narrow port may truncate or round.
        return np.float64(min(max(ideal, low - cell // 2), low + cell - 1) - ideal)
    code = min(max(int(ideal + 0.5), 0), 255)
    miss = np.inf
    for other in range(max(code - reach, 0), min(code + reach, 255) + 1):
        if (tables[channel, other] & -cell) == low and abs(other - ideal) < abs(miss):
            miss = other - ideal
    if miss == np.inf:
        return np.float64(low - (tables[channel, code] & -cell))
    return miss


@inline_kernel
def _measured(error: _Triple, squares: bool) -> float:
    """An error's square, or else its size. The size is rounded off near 0, where all is noise."""
    if squares:
        return _square(error)
    red, green, blue = error
    return math.sqrt(1 + red * red) + math.sqrt(1 + green * green) + math.sqrt(1 + blue * blue)


@inline_kernel
def _square(vector: _Triple) -> float:
    return vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2]


@inline_kernel
def _sum(first: _Triple, second: _Triple) -> _Triple:
    return first[0] + second[0], first[1] + second[1], first[2] + second[2]


@inline_kernel
def _product(matrix: NDArray[np.floating], vector: _Triple) -> _Triple:
    first, second, third = vector
    return (
        np.float64(matrix[0, 0] * first + matrix[0, 1] * second + matrix[0, 2] * third),
        np.float64(matrix[1, 0] * first + matrix[1, 1] * second + matrix[1, 2] * third),
        np.float64(matrix[2, 0] * first + matrix[2, 1] * second + matrix[2, 2] * third),
    )
