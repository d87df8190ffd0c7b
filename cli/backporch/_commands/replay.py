"""`backporch replay`: what a THS7327 would have made of a recorded I²C bus."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from backporch_models.ths7327 import ADDRESSES
from backporch_sim import Replay, Transfer, replay

from .._options import add_json, add_parameters, hertz
from .._terminal import print_json

EXAMPLE = "backporch replay scope.csv --scl CH1 --sda CH2 --as-address 0x2E"

_ACK_MARKS = {True: "+", False: "-", None: "?"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "capture",
        type=Path,
        help="logic levels or volts: a sigrok .sr, VCD, CSV, WAV or .npy file",
    )
    parser.add_argument(
        "--as-address",
        type=_address,
        default=ADDRESSES[0],
        metavar="ADDRESS",
        help="answer the traffic for this 7-bit address, such as 0x1A (default: 0x2C)",
    )
    parser.add_argument("--scl", metavar="NAME", help="the clock signal, if it is not named SCL")
    parser.add_argument("--sda", metavar="NAME", help="the data signal, if it is not named SDA")
    parser.add_argument(
        "--rate", type=hertz, metavar="HZ", help="the sample rate, for a file that has no times"
    )
    parser.add_argument("--puc", action="store_true", help="power up with the PUC pin high")
    add_parameters(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    result = replay(
        arguments.capture,
        as_address=arguments.as_address,
        scl=arguments.scl,
        sda=arguments.sda,
        rate=arguments.rate,
        puc=arguments.puc,
        parameters=dict(arguments.parameters),
    )
    if arguments.json:
        print_json(_as_json(result))
        return 0

    for transfer in result.transfers:
        print(f"{transfer.time:11.6f} s  {_recorded(transfer)}  ->  {_answer(transfer)}")
    if not result.transfers:
        print("The capture holds no I²C transfer. Are SCL and SDA the right way round?")
    answered = sum(transfer.answered for transfer in result.transfers)
    print(
        f"\nThe THS7327 at 0x{result.address:02X} answered {answered} of {len(result.transfers)}."
    )
    print(f"registers: {_hex(result.registers)}")
    print(result.settings.describe())
    return 0


def _address(text: str) -> int:
    try:
        return int(text, 0)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not an address such as 0x1A or 26") from None


def _as_json(result: Replay) -> dict[str, object]:
    return {
        "address": result.address,
        "parameters": dict(result.parameters),
        "transfers": [
            asdict(transfer) | {"answered": transfer.answered} for transfer in result.transfers
        ],
        "registers": list(result.registers),
        "settings": result.settings.to_dict(),
        "warnings": result.warnings,
    }


def _recorded(transfer: Transfer) -> str:
    """The bytes as they were on the bus, with + for ACK, - for NACK and ? for no ninth clock."""
    header = f"{'read ' if transfer.read else 'write'} 0x{transfer.address:02X}"
    texts = [header, *(f"{byte:02X}" for byte in transfer.data)]
    words = [text + _ACK_MARKS[ack] for text, ack in zip(texts, transfer.acks, strict=True)]
    if transfer.spare_bits:
        words.append(f"({transfer.spare_bits} of 8 bits)")
    if transfer.stop:
        words.append("STOP")
    return " ".join(words)


def _answer(transfer: Transfer) -> str:
    if not transfer.answered:
        return "no answer"
    acks = " ".join("ACK" if ack else "NACK" for ack in transfer.chip_acks)
    return f"{acks}, sends {_hex(transfer.chip_data)}" if transfer.chip_data else acks


def _hex(data: Sequence[int]) -> str:
    return bytes(data).hex(" ").upper()
