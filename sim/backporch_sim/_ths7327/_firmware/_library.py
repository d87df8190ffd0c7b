"""Builds the bus's C library, and writes it out for a user's driver."""

import shutil
from pathlib import Path

from backporch_common.cache import cached
from backporch_common.output import FilePath, check_folder, write_files
from backporch_synth import Design, export

from ..._engine._build import record_type, shared_library
from ..._tools._compiler import compiler_version, find_compiler, run_tool
from ._header import register_header

_SOURCE = Path(__file__).with_name("ths7327_bus.c")
_BUS_HEADER = _SOURCE.with_suffix(".h")
_REGISTER_HEADER = "ths7327_registers.h"
_BUS_LIBRARY = "libths7327_bus.so"
_CORE_LIBRARY = "libths7327_core.so"


def write_c_library(folder: FilePath, *, header_only: bool = False) -> list[Path]:
    """Write the THS7327's register header, and the bus's header and libraries, into `folder`.

    `header_only` writes the register header alone, which needs no compiler. Returns the files.
    Raises `ToolError` if the library cannot be built, and `OSError` if it cannot be written.
    """
    check_folder(folder)
    files: dict[str, str | bytes] = {_REGISTER_HEADER: register_header()}
    if not header_only:
        built = bus_library().parent
        sources = _BUS_HEADER, built / _BUS_LIBRARY, built / _CORE_LIBRARY
        files |= {source.name: source.read_bytes() for source in sources}
    return write_files({Path(folder, name): content for name, content in files.items()})


def bus_library() -> Path:
    """The bus's library in the cache. It finds the core's library beside itself."""
    design = export("ths7327")
    compiler = find_compiler()
    core = shared_library(design, None)
    headers = {"core.h": _core_header(design), _REGISTER_HEADER: register_header()}

    def build(entry: Path) -> None:
        shutil.copy(core, entry / _CORE_LIBRARY)
        for name, text in headers.items():
            (entry / name).write_text(text)
        flags = ["-std=c99", "-O2", "-fPIC", "-I.", "-c"]
        run_tool([*compiler, "-xc", *flags, str(_SOURCE), "-obus.o"], entry)
        links = ["-L.", "-lths7327_core", "-Wl,-rpath,$ORIGIN"]
        run_tool([*compiler, "-shared", "bus.o", *links, "-o", _BUS_LIBRARY], entry)

    recipe = [path.read_bytes() for path in (Path(__file__), _SOURCE, _BUS_HEADER, core)]
    inputs: list[str | bytes] = [*recipe, *headers.values(), compiler_version(compiler)]
    return cached("firmware", inputs, build) / _BUS_LIBRARY


def _core_header(design: Design) -> str:
    """The text of core.h: the core's clock rate, and its inputs and outputs as C structs."""
    lines = [f"#define CLK_HZ {design.parameters['clk_hz']}"]
    for name, direction in (("Inputs", "input"), ("Outputs", "output")):
        record = record_type(design, direction)
        fields = ", ".join(record.names or ())
        lines.append(f"typedef struct {{ {record[0].name}_t {fields}; }} {name};")
    return "\n".join([*lines, ""])
