"""`export_emulator`: from a chip's name and the options of its board to an emulator."""

from typing import Unpack

from backporch_common.keywords import spelt_out
from backporch_synth import Emulator

from .._tools._warnings import warn
from ._options import EmulatorOptions


@spelt_out
def export_emulator(chip: str, **options: Unpack[EmulatorOptions]) -> Emulator:
    """A camera, a board and `chip` as one module, by default `<chip>_emulator`.

    The camera shows `picture`, a file or an RGB array, which it stores at `picture_size`, a width
    and a height. With only a size it shows the test card, and with neither it shows colour bars.
    With the `options` {"source": "port"} there is no camera, and input ports carry the volts.

    `buffer` puts a THS7327 ahead of a converter, with `input_b` on its second input. The chip
    starts as it powers up, and `buffer` names the settings for which the board's levels are set.

    `straps` ties inputs inside the module, by the name of a whole port, and `format` ties the
    format's port. The timing outputs, but for `porch`, are `timing_delay` clocks late. The other
    arguments mean what they mean in `digitize`.

    Raises `InputError` for bad input or for anything that an emulator does not model, and
    `ParameterError` for a bad parameter, strap or name.
    """
    from ._plan import plan_emulator  # The analog models take a while to load.

    emulator = plan_emulator(chip, options)
    warn(emulator.warnings)
    return emulator
