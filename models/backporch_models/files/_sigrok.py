"""sigrok sessions: a ZIP archive of an INI file and numbered chunks of packed samples."""

import configparser
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits
from ._logic_source import ChangeBlock, LogicSource, Trace, known_block
from ._on_disk import spool
from ._reading import decoding, head
from ._signal_names import unused_name
from ._units import parse_rate
from ._waveform import Waveform

_BLOCK_BYTES = 2**18
_BLOCK_ROWS = 2**16
# A capture that was stopped by hand ends a little later on some channels than on others.
_LEAST_SHARE_OF_LONGEST = 0.9

# The settings in one section of the metadata.
_Device = Mapping[str, str]


def is_sigrok(file: Path) -> bool:
    if file.suffix.lower() == ".sr":
        return True
    if not head(file).startswith(b"PK\x03\x04"):
        return False
    with decoding("ZIP archive"), zipfile.ZipFile(file) as archive:
        return "metadata" in archive.namelist()


def read_sigrok_analog(file: Path, rate: float | None) -> Waveform:
    """The analog channels, which are chunks of 32-bit floats."""
    with _session(file) as (archive, devices):
        with_analog = [number for number in devices if _channels(devices[number], "analog")]
        if not with_analog:
            raise InputError("the session has only logic channels; give it to decode or replay")
        number = with_analog[0]
        device = devices[number]
        names = _channels(device, "analog")
        _limits.CHANNELS.check(len(names))
        channels = [
            spool(rows.view("<f4") for rows in _blocks(archive, f"analog-{number}-{key + 1}", 4))
            for key in names
        ]
        lengths = [len(channel) for channel in channels]
        if min(lengths) < _LEAST_SHARE_OF_LONGEST * max(lengths):
            raise InputError(
                f"the analog channels have from {min(lengths)} to {max(lengths)} samples"
            )
        samples = spool(
            np.hstack([channel[start : min(lengths)][:_BLOCK_ROWS] for channel in channels])
            for start in range(0, min(lengths), _BLOCK_ROWS)
        )
        return Waveform(samples, _rate(device, rate), list(names.values()))


class SigrokSource(LogicSource):
    """The logic channels. A trace's number is that of its bit in a sample."""

    is_skewed = True

    def __init__(self, file: Path, rate: float | None) -> None:
        super().__init__()
        with _session(file) as (_, devices):
            with_logic = [device for device in devices.values() if _channels(device, "probe")]
            if not with_logic or "capturefile" not in with_logic[0]:
                raise InputError("the archive holds no logic channels")
            device = with_logic[0]
            self._file = file
            self._stem = device["capturefile"]
            self._rate = _rate(device, rate)
            self._unit_size = int(device.get("unitsize", "1"))
            probes = _channels(device, "probe")
        _limits.CHANNELS.check(8 * self._unit_size)
        if not all(0 <= bit < 8 * self._unit_size for bit in probes):
            raise InputError(
                f"the archive's channels do not fit its {self._unit_size}-byte samples"
            )
        for bit, name in probes.items():
            self.traces[unused_name(name, self.traces)] = Trace(bit, width=1)

    def seconds(self, ticks: Any) -> Any:
        return ticks / self._rate

    def blocks(self, numbers: Sequence[int]) -> Iterator[ChangeBlock]:
        count = 0
        previous = None
        with _session(self._file) as (archive, _):
            for samples in _blocks(archive, self._stem, self._unit_size):
                if previous is None:
                    previous = ~samples[0]  # Every channel's first level counts as a change.
                yield _changes(samples, previous, numbers, count)
                previous = samples[-1]
                count += len(samples)
        if not count:
            raise InputError("the archive holds no samples")


@contextmanager
def _session(file: Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, _Device]]]:
    """The open archive, and the settings of each device by its number."""
    with decoding("sigrok archive"), zipfile.ZipFile(file) as archive:
        _limits.UNPACKED_BYTES.check(sum(member.file_size for member in archive.infolist()))
        if "metadata" not in archive.namelist():
            raise InputError("a ZIP archive, but not a sigrok session; export it as VCD or CSV")
        _limits.METADATA_BYTES.check(archive.getinfo("metadata").file_size)
        lines = archive.read("metadata").decode("utf-8-sig", errors="replace").splitlines()
        metadata = configparser.ConfigParser(interpolation=None, strict=False)
        # Old releases indent a probe's trigger, which would then continue the probe's name.
        metadata.read_file(line.strip() for line in lines)
        yield archive, {name.split()[-1]: metadata[name] for name in metadata.sections()}


def _channels(device: _Device, kind: str) -> dict[int, str]:
    """The names of the channels of one kind, by their numbers from 0."""
    return {
        int(match[1]) - 1: name.replace(r"\s", " ")
        for key, name in device.items()
        if (match := re.fullmatch(rf"{kind}(\d+)", key))
    }


def _rate(device: _Device, given: float | None) -> float:
    if rate := given or parse_rate(device.get("samplerate", "")):
        return rate
    raise InputError("the archive states no sample rate; give it in hertz with --rate")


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


def _changes(
    samples: NDArray[np.uint8], previous: NDArray[np.uint8], bits: Sequence[int], start: int
) -> ChangeBlock:
    """Where `bits` change in the rows of `samples`, of which the first is sample `start`."""
    ticks = {}
    levels = {}
    for byte in {bit // 8 for bit in bits}:
        lane = np.append(previous[byte], samples[:, byte])
        moved = np.flatnonzero(lane[1:] != lane[:-1])
        after = lane.take(moved + 1)
        toggled = lane.take(moved) ^ after
        moved += start
        for bit in set(bits) & set(range(8 * byte, 8 * byte + 8)):
            own = np.flatnonzero((toggled & (1 << (bit % 8))) != 0)
            ticks[bit] = moved.take(own)
            levels[bit] = (after.take(own) >> (bit % 8)) & 1
    end = start + len(samples)
    return known_block([ticks[bit] for bit in bits], [levels[bit] for bit in bits], end)
