"""Finds the bits that a user names: in a port of the top module, or in a net inside the design."""

import pickle
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property

from backporch_common.errors import InputError

from .._hdl._ports import DesignPort, PortBits, split_selection
from .._hdl._request import UserDesign


class DesignNets:
    def __init__(self, design: UserDesign) -> None:
        self._design = design

    def port(self, text: str) -> PortBits:
        """Read `name`, `name[3]` or `name[7:4]`."""
        name, selection = self._split(text)
        ports = self._design.ports
        top = self._design.top
        if name not in ports:
            raise InputError(
                f"{top} has no port {name!r}{_near(name, ports)}; its ports are {', '.join(ports)}"
            )
        return ports[name].select(selection, top)

    def port_or_net(self, text: str) -> PortBits:
        """The same, where the name may also be a net's, as in `u.pll.c0`."""
        name, selection = self._split(text)
        if name in self._design.ports:
            return self.port(text)
        top = self._design.top
        for path, part in ((name + selection, ""), (name, selection)):
            for spelling in (path, path.removeprefix(f"{top}.")):
                if spelling in self._nets:
                    return self._nets[spelling].select(part, top)
        if "." not in name:
            return self.port(text)
        raise InputError(f"{top} has no net {name!r}{_near(name, self._nets)}")

    def _split(self, text: str) -> tuple[str, str]:
        name, selection = split_selection(text)
        if self._design.vhdl:
            name = self._in_its_own_case(name)
        return name, selection

    def _in_its_own_case(self, name: str) -> str:
        """A port's or a net's name as the design spells it. VHDL's may be given in any case."""
        ports = self._design.ports
        names = ports if name.lower() in map(str.lower, ports) else self._nets
        alike = (spelt for spelt in names if spelt.lower() == name.lower())
        return name if name in names else next(alike, name)

    @cached_property
    def _nets(self) -> dict[str, DesignPort]:
        return dict(pickle.loads(self._design.nets_file.read_bytes()))


def _near(name: str, names: Mapping[str, object]) -> str:
    return "".join(f" (did you mean {match}?)" for match in get_close_matches(name, names, 1))
