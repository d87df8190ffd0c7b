"""Builds a C driver against the simulated bus and runs it; then video goes through the chip.

    python c_driver.py

driver.c is the firmware, and simulated_board.c connects it to the library that
`backporch firmware` writes. Needs a C compiler, `cc` or the one in CC. Writes c_driver.png.
"""

import os
import shlex
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_models.ths7327 import Settings
from backporch_sim import buffer
from backporch_sim.standins import write_c_library

SOURCES = [Path(__file__).with_name(name) for name in ("driver.c", "simulated_board.c")]

with TemporaryDirectory() as folder:
    write_c_library(folder)
    compiler = shlex.split(os.environ.get("CC", "cc"))
    program = Path(folder, "driver")
    library = [f"-I{folder}", f"-L{folder}", "-lths7327_bus", f"-Wl,-rpath,{folder}"]
    subprocess.run([*compiler, *SOURCES, *library, "-o", program], check=True)
    registers = bytes.fromhex(subprocess.check_output([program], text=True))

settings = Settings.from_bytes(registers)
print(settings.describe())
result = buffer(standard="svga", settings=settings, outputs=["c_driver.png"])
print(f"The test card came through at {result.psnr_db:.1f} dB.")
