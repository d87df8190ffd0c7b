"""sigrok sessions: a ZIP archive of an INI file and numbered chunks of packed samples."""

import configparser
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits
from ._capture import LogicCapture, Signal, starts_of_runs, unused_name
from ._reading import decoding
from ._units import parse_rate

_BLOCK_BYTES = 2**22


def read_sigrok(file: Path, rate: float | None) -> LogicCapture:
    with decoding("sigrok archive"), zipfile.ZipFile(file) as archive:
        _limits.UNPACKED_BYTES.check(sum(member.file_size for member in archive.infolist()))
        device = _logic_device(archive)
        rate = rate or parse_rate(device.get("samplerate", ""))
        if rate is None:
            raise InputError("the archive states no sample rate; give it in hertz with --rate")
        unit_size = int(device.get("unitsize", "1"))
        _limits.CHANNELS.check(8 * unit_size)
        probes = {
            int(match[1]) - 1: name
            for key, name in device.items()
            if (match := re.fullmatch(r"probe(\d+)", key))
        }
        if not probes or not all(0 <= bit < 8 * unit_size for bit in probes):
            raise InputError(f"the archive's channels do not fit its {unit_size}-byte samples")
        return _capture(_blocks(archive, device["capturefile"], unit_size), probes, rate)


def _logic_device(archive: zipfile.ZipFile) -> configparser.SectionProxy:
    if "metadata" not in archive.namelist():
        raise InputError("a ZIP archive, but not a sigrok session; export it as VCD or CSV")
    _limits.METADATA_BYTES.check(archive.getinfo("metadata").file_size)
    metadata = configparser.ConfigParser(interpolation=None, strict=False)
    metadata.read_string(archive.read("metadata").decode(errors="replace"))
    for section in metadata.values():
        if "capturefile" in section:
            return section
    raise InputError("the archive holds no logic channels")


def _blocks(archive: zipfile.ZipFile, stem: str, unit_size: int) -> Iterator[NDArray[np.uint8]]:
    """The samples in order, as rows of bytes."""
    chunks = {
        int(match[1] or 1): name
        for name in archive.namelist()
        if (match := re.fullmatch(rf"{re.escape(stem)}(?:-(\d+))?", name))
    }
    rest = b""
    for number in range(1, len(chunks) + 1):
        if number not in chunks:
            raise InputError(f"chunk {number} of the samples is missing")
        with archive.open(chunks[number]) as stream:
            while block := stream.read(_BLOCK_BYTES):
                block = rest + block
                whole = len(block) - len(block) % unit_size
                rest = block[whole:]
                if whole:
                    yield np.frombuffer(block, np.uint8, whole).reshape(-1, unit_size)


def _capture(
    blocks: Iterator[NDArray[np.uint8]], probes: dict[int, str], rate: float
) -> LogicCapture:
    edges: dict[int, list[NDArray[np.intp]]] = {bit: [] for bit in probes}
    first = previous = None
    samples = changes = 0
    for block in blocks:
        if previous is None:
            first = previous = block[0]
        for byte in {bit // 8 for bit in probes}:
            lane = np.append(previous[byte], block[:, byte])
            moved = np.flatnonzero(starts_of_runs(lane)[1:])
            toggled = lane[moved] ^ lane[moved + 1]
            for bit in probes.keys() & range(8 * byte, 8 * byte + 8):
                edges[bit].append(samples + moved[toggled & (1 << bit % 8) != 0])
                changes += len(edges[bit][-1])
            _limits.CHANGES.check(changes)
        previous = block[-1]
        samples += len(block)
    if first is None:
        raise InputError("the archive holds no samples")

    signals: dict[str, Signal] = {}
    for bit, name in probes.items():
        times = np.concatenate([[0], *edges.pop(bit)]) / rate
        levels = (np.arange(len(times), dtype=np.int64) + (first[bit // 8] >> bit % 8)) & 1
        signals[unused_name(name.replace(r"\s", " "), signals)] = Signal(1, times, levels)
    return LogicCapture(signals, samples / rate)
