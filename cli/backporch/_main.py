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

# Only the chosen command's module is imported, which keeps `--help` instant.
_COMMANDS = {
    "chips": "list the chips, their formats, their parameters and their pins",
    "verilog": "write a chip's Verilog, with a FuseSoC core, a file list and constraints",
    "testbench": "write a package model, vectors and a bench that need only a simulator",
    "regress": "run the cocotb regression on the exported Verilog",
    "synth": "report FPGA resources and, with --pnr, timing",
    "digitize": "send a picture or a waveform through a converter, in closed loop",
    "buffer": "send a picture or a waveform through the THS7327 alone",
    "cosim": "run your own design behind a converter, in closed loop",
    "judge": "give cosim's verdict on waves from any simulator, or on a capture",
    "decode": "turn a capture of a converter's pins into a picture",
    "characterize": "measure a chip's model beside its datasheet",
    "replay": "play a recorded I²C bus into the THS7327",
    "firmware": "write a C header of the THS7327's registers, and its bus as a C library",
    "prove": "run the formal proofs",
    "bitstream": "build an image for an FPGA board",
}
_BAD_INPUT = 2
_HELP_COLUMNS = 78
_NEW_OBJECTS_A_COLLECTION = 300_000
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
        gc.set_threshold(_NEW_OBJECTS_A_COLLECTION)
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
    """A polite kill unwinds as Ctrl-C does, so that children end and drafts are removed.

    `timeout` sends its signal twice, and the second one must not cut that short.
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
    """The parser, with the options of the `loaded` commands. The manual is made from it too."""
    parser = _Parser(
        prog="backporch",
        description="Five legacy video front-end chips as verified hardware.\n"
        "@FILE stands for the arguments in that file, with a shell's quoting and # comments.",
        epilog=_example("backporch digitize --chip tlv5734 -o card.png"),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="store_true", help="print the version and exit")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        subparser = commands.add_parser(
            name,
            help=summary,
            description=textwrap.fill(f"{summary[0].upper()}{summary[1:]}.", _HELP_COLUMNS),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        if name in loaded:
            module = import_module(f"backporch._commands.{name}")
            module.add_arguments(subparser)
            subparser.epilog = _example(module.EXAMPLE)
            subparser.set_defaults(run=module.run)
    return parser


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
