"""The cocotb tests, and the benches that they are written with.

Each chip has a module of its own name, whose `SETUPS` list its builds and their tests.
`_regress/_setup.py` reads those, and `_regress/_subjects.py` picks an emulator's tests.

A converter's tests use `checker.ConverterBench`, the THS7327's use `i2c_bench.I2CBench`, and an
emulator's use `emulator_bench.EmulatorBench`.

A test's name appears in reports and in `_regress/test_plan.toml`, and it seeds the stimulus.
"""

import atexit
import gc

import cocotb

# Nearly all that the imports make lasts to the end, and searching it for garbage is slow.
if cocotb.is_simulation:
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # The collection at exit then passes over it all.
