"""What a simulator's log says of the design: the files that it wanted, and why it stopped."""

import re
from collections.abc import Sequence
from pathlib import Path

from backporch_common.errors import InputError

# Each pattern has Verilator's words, and then those of Icarus.
_UNREAD_FILE = re.compile(
    r"%Warning: (.+):\d+: \$readmem file not found|\$readmem[bh]: Unable to open (.+) for reading"
)
_COMPLAINT = re.compile(
    r"(?:%Error|%Fatal): .*|- .+:\d+: Verilog \$finish"
    r"|(?:ERROR|FATAL): \S+:\d+: .*"
)


def unread_files(log: str) -> set[str]:
    """The names that `$readmemh` and `$readmemb` could not open. A simulator only warns of them."""
    return {verilator or icarus for verilator, icarus in _UNREAD_FILE.findall(log)}


def complaints(log: str) -> list[str]:
    """The lines of `$error`, `$fatal`, `$stop` and `$finish`, each once."""
    return list(dict.fromkeys(line.removeprefix("- ") for line in _COMPLAINT.findall(log)))


def memory_file(name: str, folders: Sequence[Path]) -> bytes:
    """The contents of the file `name` in `folders`. Raises `InputError` for none, or for two."""
    found = {(folder / name).resolve() for folder in folders if (folder / name).is_file()}
    contents = {path.read_bytes() for path in found}
    if not contents:
        raise InputError(
            f"the design reads {name}, which is not in the current folder, beside a source or in "
            "an include folder"
        )
    if len(contents) > 1:
        places = " or ".join(sorted(map(str, found)))
        raise InputError(f"the design reads {name}, which may be {places}; they differ")
    if ".." in Path(name).parts:
        raise InputError(
            f"the design reads {name}, but runs in a scratch folder; write that name without .., "
            "and give its folder to -I"
        )
    return contents.pop()
