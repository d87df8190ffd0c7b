"""A user's own Verilog, behind the ports of our core."""

import json
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from backporch_common.chips import CHIPS, Chip, Role, describe
from backporch_common.errors import InputError, ParameterError
from backporch_common.prose import counted
from backporch_common.text import decoded_text
from backporch_synth import Design, Port

from ..._design._hdl._lists import GivenSources
from ..._design._hdl._ports import DesignPort
from ..._design._hdl._request import Purpose, Request, UserDesign
from ..._design._hdl._sources import finder_for, read_design
from ..._tools._warnings import warn
from ._adapter import Adapted, ModuleWiring, adapted, pin_net, three_state_outputs

# The head of every file that we export. It is a comment, and so no part of the syntax tree.
_OUR_HEADER = re.compile(r"^// Chip: +(?P<chip>\w+)\s*\n// Parameters: (?P<settings>.*)$", re.M)
_MOST_MODULES_NAMED = 10
_log = logging.getLogger("backporch")


@dataclass(frozen=True)
class UserVerilog:
    """A user's `files`, which implement a chip. `top` is its module, if the user named that."""

    files: tuple[Path, ...]
    top: str | None
    includes: tuple[Path, ...]
    defines: Mapping[str, str]
    simulator: str

    @cached_property
    def candidates(self) -> dict[str, set[str]]:
        """The modules that could be the chip, each with the names of its ports."""
        if self.top:
            return {self.top: set()}
        from ..._design._hdl._reading import top_modules  # It loads pyslang.

        request = self._request("")
        modules = top_modules(request, finder_for(request.given))
        return {module.name: {port.name for port in module.ports} for module in modules}

    def read(self, module: str) -> UserDesign:
        design = read_design(self._request(module))
        if design.redefinitions:
            raise InputError(design.redefinitions[0])
        warn(design.warnings)
        return design

    def _request(self, top: str) -> Request:
        given = GivenSources(includes=[*self.includes], macros={**self.defines})
        for file in self.files:
            if not file.is_file():
                raise InputError(f"{file}: no such file")
            given.add(file)
        return Request(given, top, Purpose(self.simulator))

    def chip(self) -> str:
        """The chip that the files name, for a user who has named none."""
        in_headers = {chip for chip, _ in self._headers()}
        named = in_headers or {name.lower() for name in self.candidates}
        chips = named & CHIPS.keys()
        if len(chips) != 1:
            raise InputError(f"say which chip this Verilog is; choose from {', '.join(CHIPS)}")
        return chips.pop()

    def exported_parameters(self, chip: str) -> dict[str, object]:
        """The parameters in the header of our own export of `chip`, if that is among the files."""
        headers = {settings for name, settings in self._headers() if name == chip}
        if len(headers) > 1:
            raise InputError(f"the files have exports of {chip} with different parameters")
        if not headers:
            return {}
        pairs = (pair.partition("=") for pair in headers.pop().strip().split(", "))
        return {name: _header_value(name, text) for name, equals, text in pairs if equals}

    def _headers(self) -> Iterator[tuple[str, str]]:
        """The chip and the text of the parameters, from each header of ours in the files."""
        for file in filter(Path.is_file, self.files):
            for header in _OUR_HEADER.finditer(decoded_text(file.read_bytes())):
                yield header["chip"].lower(), header["settings"]


def _header_value(name: str, text: str) -> object:
    try:
        return json.loads(text.lower())
    except ValueError:
        raise InputError(
            f"the comment at the top of this Verilog has {name}={text}; "
            "write a whole number there, or true or false"
        ) from None


def check_agrees(core: Design, exported: Mapping[str, object]) -> None:
    """Raise `ParameterError` if a parameter of `core` is not what the export's header says."""
    for name, value in exported.items():
        if core.parameters[name] != value:
            raise ParameterError(
                f"this Verilog was exported with {name}={value}, not {core.parameters[name]}; "
                "if you have edited that, change the comment at its top too"
            )


def user_module(verilog: UserVerilog, core: Design) -> tuple[UserDesign, Adapted]:
    """The user's module, and that module behind the ports of `core`.

    Raises `InputError` with every port that is missing or does not fit.
    """
    name = _chosen_module(verilog.candidates, core)
    design = verilog.read(name)
    ports = design.ports
    wiring = _wiring(name, ports, core)
    if faults := list(_misfits(ports, core, wiring)):
        raise InputError(f"{name} does not have the ports of {core.chip}: {'; '.join(faults)}")
    _warn_of_misspelt_outputs(ports, core, wiring)
    result = adapted(core, wiring)
    return design, replace(result, absent=result.absent | _unknowable(core, result.absent))


def _chosen_module(modules: Mapping[str, set[str]], core: Design) -> str:
    """The only one of `modules`, or else the only one that has most of the chip's pins.

    A netlist's cell library has many unused modules, but none of them has such pins.
    """
    if not modules:
        raise InputError("the files define no top module")
    if len(modules) == 1:
        return next(iter(modules))
    chip = describe(core.chip)
    pins = {port.name for port in core.ports if not _may_be_absent(chip, port.name)}
    fitting = [name for name, ports in modules.items() if len(pins & ports) > len(pins) / 2]
    if len(fitting) != 1:
        candidates = ", ".join(fitting or list(modules)[:_MOST_MODULES_NAMED])
        raise InputError(
            f"say with --top which module is the {core.chip}; the files have {candidates}"
        )
    return fitting[0]


def _wiring(name: str, ports: Mapping[str, DesignPort], core: Design) -> ModuleWiring:
    """Join the user's `ports` to the core's ports of the same name."""
    drives = three_state_outputs(core)
    floating = [port for port, drive in drives.items() if drive not in ports]
    # The core has `x_i` and `x_oe` for an open-drain line, where a module may have one `inout x`.
    bus_lines = [port.name.removesuffix("_i") for port in core.ports if port.name.endswith("_i")]
    open_drain = {pin: (f"{pin}_i", f"{pin}_oe") for pin in bus_lines if pin in ports}
    provided = {drives[port] for port in floating}.union(*open_drain.values())
    known = {port.name for port in core.ports} | open_drain.keys()
    return ModuleWiring(
        module=name,
        connections={
            port: pin_net(port) if port in floating else port
            for port in ports
            if port in known and not _is_analog_input(ports[port], core)
        },
        absent=[port.name for port in core.ports if port.name not in {*ports, *provided}],
        floating=floating,
        open_drain=open_drain,
    )


def _misfits(ports: Mapping[str, DesignPort], core: Design, wiring: ModuleWiring) -> Iterator[str]:
    """A phrase for each port that is missing, does not fit, or would float."""
    chip = describe(core.chip)
    for wanted in core.ports:
        if wanted.name in ports:
            found = ports[wanted.name]
            is_three_state = found.direction == "inout" and wanted.name in wiring.floating
            direction_fits = found.direction == wanted.direction or is_three_state
            if found.width != wanted.width or not direction_fits:
                yield f"{wanted.name} is {_kind(found)}, and must be {_kind(wanted)}"
        elif wanted.name in wiring.absent and not _may_be_absent(chip, wanted.name):
            yield f"{wanted.name} is missing, which is {_kind(wanted)}"
    for pin in wiring.open_drain:
        if (ports[pin].direction, ports[pin].width) != ("inout", 1):
            yield f"{pin} is {_kind(ports[pin])}, and must be an inout of 1 bit"
    for port in ports.values():
        is_open = port.name not in wiring.connections and port.direction == "input"
        if is_open and not port.has_default and not _is_analog_input(port, core):
            yield f"{port.name} is an input that our core does not have, and would float"


def _warn_of_misspelt_outputs(
    ports: Mapping[str, DesignPort], core: Design, wiring: ModuleWiring
) -> None:
    outputs = [port.name for port in core.ports if port.direction == "output"]
    absent = [name for name in outputs if name in wiring.absent]
    unknown = [
        name
        for name, port in ports.items()
        if port.direction == "output" and name not in wiring.connections
    ]
    if absent and unknown:
        _log.warning(
            "%s lacks %s and has %s, which our core has not; none of those is checked",
            wiring.module,
            ", ".join(absent),
            ", ".join(unknown),
        )


def _may_be_absent(chip: Chip, port: str) -> bool:
    """Whether a user's module may lack `port`, because it is no pin of the real chip.

    The codes, the clock and the pull on SDA are no pins either, but every test needs them.
    """
    if port == "clk" or port in chip.names(Role.CODE, Role.BUS):
        return False
    return port == "rst" or (chip.package is not None and port in chip.package.not_pins)


def _is_analog_input(port: DesignPort, core: Design) -> bool:
    """Whether `port` is a pin that acts only on the analog side, and so may be left open."""
    return any(pin.name == port.name and not pin.on_core for pin in describe(core.chip).pins)


def _unknowable(core: Design, absent: frozenset[str]) -> frozenset[str]:
    """The outputs that cannot be checked, although the module may have them.

    Only `rst` brings a clamp's integrator back to its start. Without `rst`, the integrator's word
    depends on the earlier tests.
    """
    if "rst" not in absent:
        return frozenset()
    chip = describe(core.chip)
    return frozenset(name for name in chip.names(Role.CLAMP_FEEDBACK) if not chip.drive(name))


def _kind(port: DesignPort | Port) -> str:
    return f"an {port.direction} of {counted(port.width, 'bit')}"
