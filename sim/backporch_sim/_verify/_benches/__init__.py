"""cocotb benches. Each chip's module lists, as `SETUPS`, the builds and the tests that it needs."""

import atexit
import gc

import cocotb

# Nearly all that the imports make lasts to the end, and searching it for garbage is slow.
if cocotb.is_simulation:
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
