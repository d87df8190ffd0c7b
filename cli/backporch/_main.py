"""The `backporch` command: picks a subcommand and turns errors into one line and an exit code."""

import argparse
import atexit
import gc
import logging
import os
import re
import signal
import sys
import textwrap
import time
from collections.abc import Container, Sequence
from importlib import import_module
from typing import NoReturn

from ._argument_files import with_files

#: Each command's summary, under the headings and in the order of the help and of the manual.
COMMAND_GROUPS = {
    "Emulate, verify and size a chip": {
        "verilog": "write a chip's Verilog: with --emulate, the whole chip",
        "regress": "run the cocotb regression on our Verilog or on yours",
        "synth": "report a chip's size in an FPGA and, with --pnr, its speed",
    },
    "Test your design or firmware": {
        "cosim": "run your own design behind a converter, in closed loop",
        "judge": "give cosim's verdict on waves from a simulator or a board",
        "testbench": "write a chip's test bench that needs only a simulator",
        "firmware": "write a C header and a simulated bus for a THS7327 driver",
        "replay": "play a recorded I²C bus into the THS7327",
    },
    "Replace a chip": {
        "bitstream": "build an image for an FPGA board",
    },
    "Send video through a chip": {
        "digitize": "send a picture or a waveform through a converter",
        "buffer": "send a picture or a waveform through the THS7327 alone",
        "decode": "turn a capture of a converter's pins into a picture",
    },
    "Look into a chip": {
        "chips": "list the chips, their formats, parameters and pins",
        "characterize": "measure a chip's model beside its datasheet",
        "prove": "run the formal proofs",
    },
}
_COMMANDS = {name: summary for group in COMMAND_GROUPS.values() for name, summary in group.items()}
_BAD_INPUT = 2
_HELP_COLUMNS = 78
_NEW_OBJECTS_PER_COLLECTION = 300_000
# After an interrupt, the run has this long to tidy up before another signal counts.
_TIDYING_SECONDS = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(_BAD_INPUT, f"{self.prog}: {' '.join(message.splitlines())}\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0 for success, 1 for a failed check and 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        # Nearly all that the imports make lasts to the end, and searching it for garbage is slow.
        gc.set_threshold(_NEW_OBJECTS_PER_COLLECTION)
        atexit.register(_skip_the_last_collection)
    _interrupt_on_signals()
    try:
        arguments = _parse(words)
        if argv is None:
            gc.freeze()  # The command's imports are done, and no collection need look at them.
        return _run(arguments)
    except KeyboardInterrupt as interrupt:
        # A run may have added where it had got to.
        print("backporch: interrupted", *interrupt.args, file=sys.stderr)
        return 128 + signal.SIGINT


def _interrupt_on_signals() -> None:
    """Make SIGTERM unwind as Ctrl-C does, so that programs are stopped and drafts are removed.

    The `timeout` command sends its signal twice, and the second must not cut the tidying short.
    """
    deaf_until = 0.0

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + _TIDYING_SECONDS
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    # A shell has its background jobs ignore Ctrl-C, and that is left as it is.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)


def _skip_the_last_collection() -> None:
    # pyslang would report each of its objects that was not collected as a leak.
    if "pyslang" not in sys.modules:
        gc.freeze()


def make_parser(loaded: Container[str] = _COMMANDS) -> argparse.ArgumentParser:
    """The parser, with the options of the `loaded` commands. The manual is made from it too.

    Only the modules of those commands are imported, which keeps `--help` instant.
    """
    parser = _Parser(
        prog="backporch",
        description=_overview(),
        epilog=_example("backporch verilog tlv5734 --emulate -o hdl"),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(
        dest="command", metavar="COMMAND", help="one of the above; each has its own --help"
    )
    for name, summary in _COMMANDS.items():
        subparser = commands.add_parser(
            name,
            description=textwrap.fill(f"{summary[0].upper()}{summary[1:]}.", _HELP_COLUMNS),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if name in loaded:
            module = import_module(f"backporch._commands.{name}")
            module.add_arguments(subparser)
            subparser.epilog = _example(module.EXAMPLE)
            subparser.set_defaults(run=module.run)
    return parser


def _overview() -> str:
    """The start of the help, with the commands under headings, which argparse cannot give them."""
    lines = ["Five legacy video front-end chips as verified hardware."]
    for heading, summaries in COMMAND_GROUPS.items():
        lines += ["", f"{heading}:"]
        lines += [f"  {name:<14}{summary}" for name, summary in summaries.items()]
    lines += ["", "An argument @FILE stands for the arguments in that file."]
    return "\n".join(lines)


def _example(command: str) -> str:
    """The end of a help text: `command`, broken only before an option, as a shell can read it."""
    first, *options = re.split(r" (?=-|&&)", " ".join(command.replace("\\\n", " ").split()))
    lines = [f"  {first}"]
    for option in options:
        if len(f"{lines[-1]} {option} \\") > _HELP_COLUMNS:
            lines.append("   ")
        lines[-1] += f" {option}"
    return "example:\n" + " \\\n".join(lines)


def _parse(words: list[str]) -> argparse.Namespace:
    try:
        words = list(with_files(words))
    except ValueError as error:
        make_parser(()).error(str(error))
    parser = make_parser(words[:1])
    arguments = parser.parse_args(words)
    arguments.words = words
    if arguments.version:
        from importlib.metadata import version

        print(f"backporch {version('backporch')}")
        parser.exit()
    if arguments.command is None:
        parser.error(f"name a command: {', '.join(_COMMANDS)}")
    return arguments


def _run(arguments: argparse.Namespace) -> int:
    from backporch_common.errors import InputError, ParameterError, ToolError

    from ._terminal import show_notices

    show_notices(logging.getLogger("backporch"))
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does; Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (InputError, ParameterError, ToolError) as error:
        return _refuse(str(error))
    return status


def _refuse(cause: str) -> int:
    print(f"backporch: {' '.join(cause.splitlines())}", file=sys.stderr)
    return _BAD_INPUT
