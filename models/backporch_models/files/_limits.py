"""The most that the readers accept. Each limit is checked before the memory is spent."""

from dataclasses import dataclass

from backporch_common.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str

    def check(self, amount: int) -> None:
        if amount > self.most:
            raise InputError(f"too large: {amount:,} {self.what}; the limit is {self.most:,}")


PIXELS = Limit(2**27, "pixels")
TEXT_BYTES = Limit(2**31, "bytes of text")
LINE_LENGTH = Limit(2**20, "characters in a line")
FIELDS = Limit(2**23, "fields")
UNPACKED_BYTES = Limit(2**34, "bytes when unpacked")
METADATA_BYTES = Limit(2**20, "bytes of metadata")
CHANNELS = Limit(2**10, "channels")
CHANGES = Limit(2**27, "changes of logic level")
