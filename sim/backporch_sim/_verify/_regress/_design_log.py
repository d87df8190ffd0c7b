"""What a simulator's log says of the design: the files that it wanted, and why it stopped."""

import re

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
