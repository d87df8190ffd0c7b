"""Random bits, and noise with a normal distribution."""

import hashlib
import math
from statistics import NormalDist, pstdev

from amaranth.hdl import Cat, Module, Signal, Value

from ._number import Number
from ._rom import looked_up

# The shift register follows x³¹ + x²⁸ + 1. Its period is a prime, so it may take any number of
# steps in a clock and still pass through every state: 72 seconds at 30 MHz.
_STAGES = 31
_TAP = 28
# A sample of noise is one of 2 ** bits equally likely values. Strong noise gets more of them.
_FEWEST_NOISE_BITS = 6
_MOST_NOISE_BITS = 9
# A chance is met to about one part in 2 ** this.
_CHANCE_BITS = 14


def random_bits(m: Module, name: str, count: int, seed: int) -> Value:
    """`count` new bits on every clock, at most 28. Each `name` and `seed` has its own sequence."""
    digest = hashlib.sha256(f"{name} {seed}".encode()).digest()
    state = Signal(_STAGES, name=name, init=int.from_bytes(digest) % (2**_STAGES - 1) + 1)
    new = state[_STAGES - count :] ^ state[_TAP - count : _TAP]
    m.d.sync += state.eq(Cat(new, state))
    return state[:count]


def by_chance(m: Module, name: str, chance: float, seed: int) -> Value:
    """True on that share of the clocks."""
    bits = min(_TAP, _CHANCE_BITS + math.floor(-math.log2(chance)))
    drawn = Signal(name=name)
    m.d.sync += drawn.eq(random_bits(m, f"{name}_bits", bits, seed) < round(chance * 2**bits))
    return drawn


def white_noise(m: Module, name: str, rms: list[float], seed: int) -> list[Number]:
    """Up to three independent noises, with an `rms` each. They come from registers."""
    if not any(rms):
        return [Number.of(0) for _ in rms]
    bits = min(max(math.ceil(math.log2(max(rms))) + 2, _FEWEST_NOISE_BITS), _MOST_NOISE_BITS)
    draws = random_bits(m, f"{name}_bits", bits * len(rms), seed)
    noises = []
    for index, (channel, size) in enumerate(zip("abc", rms, strict=False)):
        draw = draws.word_select(index, bits)
        noise = looked_up(m, f"{name}_{channel}_values", _quantiles(1 << bits, size), draw)
        noises.append(noise.registered(m, f"{name}_{channel}"))
    return noises


def _quantiles(count: int, rms: float) -> list[int]:
    """The middles of `count` equally likely slices, stretched to make up for the lost tails."""
    middles = [NormalDist().inv_cdf((index + 0.5) / count) for index in range(count)]
    scale = rms / pstdev(middles)
    return [round(middle * scale) for middle in middles]
