"""A Python driver, written for smbus2, sets a THS7327 up for 720p; then video goes through it.

    python python_driver.py

On a board, `bus` would be `smbus2.SMBus(1)`, and the driver would be the same. Writes
python_driver.png.
"""

from backporch_sim import buffer
from backporch_sim.standins import THS7327Bus

FILTER_35_MHZ = 0b0010 << 3
AC_BIAS = 0b100
SYNC_TIP_CLAMP = 0b110


def find_chip(bus):
    for address in range(0x2C, 0x30):
        try:
            bus.write_quick(address)
        except OSError:
            continue
        return address
    raise SystemExit("no THS7327 answers")


def set_up_for_component_video(bus, address):
    modes = {1: SYNC_TIP_CLAMP, 2: AC_BIAS, 3: AC_BIAS}
    for register, mode in modes.items():
        bus.write_byte_data(address, register, FILTER_35_MHZ | mode)
        if bus.read_byte_data(address, register) != FILTER_35_MHZ | mode:
            raise SystemExit(f"register {register} did not keep its value")


if __name__ == "__main__":
    with THS7327Bus([0x2E]) as bus:
        address = find_chip(bus)
        set_up_for_component_video(bus, address)

    chip = bus.chips[address]
    print(chip.settings.describe())
    result = buffer(standard="720p60", chip=chip, outputs=["python_driver.png"])
    print(f"The test card came through the chip at 0x{address:02X} at {result.psnr_db:.1f} dB.")
