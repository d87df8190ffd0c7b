"""What a simulator's log says of the design: the files that it wanted, and why it stopped."""

import re

_UNREAD_FILE = re.compile(
    r"%Warning: (.+):\d+: \$readmem file not found"  # Verilator
    r"|\$readmem[bh]: Unable to open (.+) for reading"  # Icarus
)
_COMPLAINT = re.compile(
    r"(?:%Error|%Fatal): .*"  # Verilator's $error, $fatal and $stop
    r"|- .+:\d+: Verilog \$finish"  # Verilator's $finish
    r"|(?:ERROR|FATAL): \S+:\d+: .*"  # Icarus's $error and $fatal
)


def unread_files(log: str) -> set[str]:
    """The names that `$readmemh` and `$readmemb` could not open. A simulator only warns of them."""
    return {verilator or icarus for verilator, icarus in _UNREAD_FILE.findall(log)}


def complaints(log: str) -> list[str]:
    """The lines of `$error`, `$fatal`, `$stop` and `$finish`, each once."""
    return list(dict.fromkeys(line.removeprefix("- ") for line in _COMPLAINT.findall(log)))
