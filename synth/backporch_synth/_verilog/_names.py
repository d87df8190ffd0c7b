"""Identifiers that every Verilog and SystemVerilog tool accepts."""

import re
from collections.abc import Collection, Iterable

from backporch_common.errors import ParameterError

_LONGEST_NAME = 64
_IDENTIFIER = re.compile(rf"[A-Za-z_][A-Za-z0-9_]{{0,{_LONGEST_NAME - 1}}}")

# The reserved words of IEEE 1800, which include those of IEEE 1364; then its built-in package and
# classes, and the words that Icarus and Verilator add.
_KEYWORDS = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle
    checker class clocking cmos config const constraint context continue cover covergroup
    coverpoint cross deassign default defparam design disable dist do edge else end endcase
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable
    endtask enum event eventually expect export extends extern final first_match for force foreach
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins
    illegal_bins implements implies import incdir include initial inout input inside instance int
    integer interconnect interface intersect join join_any join_none large let liblist library
    local localparam logic longint macromodule matches medium modport module nand negedge nettype
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed parameter
    pmos posedge primitive priority program property protected pull0 pull1 pulldown pullup
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
    s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef
    union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait
    wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
    std mailbox process randomize semaphore
    bool wone wreal TOP
"""
_RESERVED = frozenset(_KEYWORDS.split())


def check_module_name(name: str, ports: Collection[str]) -> None:
    """Raise `ParameterError` unless `name` can name a module with these `ports`."""
    if not _IDENTIFIER.fullmatch(name):
        raise ParameterError(
            f"{name!r} cannot name a module: use up to {_LONGEST_NAME} letters, digits and "
            "underscores, and no digit first"
        )
    if name in _RESERVED:
        raise ParameterError(f"{name!r} is reserved in Verilog; choose another module name")
    if name in ports:
        raise ParameterError(f"{name!r} is one of the module's ports; choose another module name")


class Names:
    """Hands out identifiers, each once, and none that is `taken` or reserved."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = {*_RESERVED, *taken}

    def claim(self, path: str) -> str:
        """An identifier close to `path`, a name of Amaranth's such as `gate.line.position$7`."""
        without_numbers = re.sub(r"\$\d+", "", path)
        stem = re.sub(r"[\W_]+", "_", without_numbers, flags=re.ASCII).strip("_")
        name = stem
        number = 1
        while name in self._taken:
            number += 1
            name = f"{stem}_n{number}"
        self._taken.add(name)
        return name
