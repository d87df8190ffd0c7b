"""The file in which a run records one instance's signals. It is read while it grows."""

import hashlib
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

_POLL_SECONDS = 0.02
_BLOCK_BYTES = 1 << 20
# A record's stamp wraps around after this many.
_STAMP_NANOSECONDS = 1 << 31


class RunEnd:
    """The end of the run, after which a replay has `seconds` more."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._ended = threading.Event()
        self._deadline = float("inf")

    def announce(self) -> None:
        self._deadline = min(self._deadline, time.monotonic() + self.seconds)
        self._ended.set()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the run's end, for at most `seconds`. Returns whether it has come."""
        return self._ended.wait(seconds)

    @property
    def has_come(self) -> bool:
        return self._ended.is_set()

    @property
    def is_overdue(self) -> bool:
        return time.monotonic() >= self._deadline


class SignalRecording:
    def __init__(self, path: Path, record_bytes: int, clock_hz: float, end: RunEnd) -> None:
        self.path = path
        self.end = end
        self._record_bytes = record_bytes
        self._clock_hz = clock_hz

    @property
    def records(self) -> int:
        return self.path.stat().st_size // self._record_bytes

    def wait_for(self, records: int) -> int:
        """Wait for this many records. Returns that number, or fewer if the run ends first."""
        self._wait_for_bytes(records * self._record_bytes)
        return min(records, self.records)

    def digests(self) -> Iterator[bytes]:
        """Digests of the first 1, 2, 4, 8... megabytes as they come, and last of the whole file."""
        digest = hashlib.sha256()
        blocks = 0
        with self.path.open("rb", buffering=0) as file:
            while self._wait_for_bytes((blocks + 1) * _BLOCK_BYTES):
                digest.update(file.read(_BLOCK_BYTES))
                blocks += 1
                if blocks.bit_count() == 1:
                    yield digest.digest()
            digest.update(file.read())
        yield digest.digest()

    def word(self, record: int) -> int:
        with self.path.open("rb") as file:
            file.seek(record * self._record_bytes)
            return int.from_bytes(file.read(self._record_bytes)[4:], "little")

    def clock(self, record: int) -> int:
        """The source's clock at a record. Its stamp wraps around, so all before it count."""
        nanoseconds = 0
        last = 0
        words = self._record_bytes // 4
        with self.path.open("rb") as file:
            for start in range(0, record + 1, _BLOCK_BYTES // words):
                count = min(_BLOCK_BYTES // words, record + 1 - start)
                block = np.frombuffer(file.read(count * self._record_bytes), "<u4")
                # A stamp's lowest bit is no part of its time.
                stamps = block[::words].astype(np.int64) >> 1
                nanoseconds += int((np.diff(stamps, prepend=last) % _STAMP_NANOSECONDS).sum())
                last = int(stamps[-1])
        return int((nanoseconds + 1) * 1e-9 * self._clock_hz)

    def _wait_for_bytes(self, size: int) -> bool:
        while self.path.stat().st_size < size:
            if self.end.wait(_POLL_SECONDS):
                break
        return self.path.stat().st_size >= size
