"""The files from which SymbiYosys runs one proof."""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from backporch_common.errors import InputError
from backporch_common.verilog import verilog_tokens

from .._design import Design
from ._catalogue import Proof, Script

JOB_FILE = "proof.sby"
END_OF_SCRIPT = "f_script_ends"
# How deep the solver searches for a cover that has no script.
_SEARCH_CLOCKS = 24


def job_files(design: Design, proof: Proof) -> dict[str, str]:
    """The text of `JOB_FILE` and of its sources, by name. Its tasks are `prove` and `cover`."""
    script = proof.script(design.parameters) if proof.script else None
    additions = f'`include "{proof.source}.svh"\n'
    if script:
        additions += _scripted_inputs(script)
    # Inside the exported module, the properties can name its registers.
    body, end, rest = design.verilog.rpartition("endmodule")
    sources = {f"{design.name}.sv": body + additions + end + rest}
    sources |= _needed_by(additions, proof.folder)
    if f"{proof.source}.svh" not in sources:
        raise InputError(f"a proof of {design.chip} lacks its file {proof.source}.svh")

    macros = {design.chip: 1, **design.parameters, **(script.macros if script else {})}
    defines = " ".join(f"-D{name.upper()}={int(value)}" for name, value in macros.items())
    modules = " ".join(name for name in sources if name.endswith(".sv"))
    cover_clocks = script.clocks if script else _SEARCH_CLOCKS
    # A line that starts with this counts only in the cover task, or else is a comment.
    if_scripted = "cover:" if script else "#"
    job = f"""\
[tasks]
prove
cover

[options]
prove: mode prove
prove: depth {proof.depth}
cover: mode cover
cover: depth {cover_clocks}
cover: cover_assert on
{if_scripted} skip {cover_clocks - 1}

[engines]
smtbmc --nounroll yices

[script]
{if_scripted} verilog_defines -DSCRIPTED
read_verilog -sv -formal -noautowire {defines} {modules}
hierarchy -top {design.name}
proc
flatten
{if_scripted} delete -input i:* i:clk %d
{if_scripted} setundef -undriven -zero
# Logic that no property depends on would only slow the solver down.
delete -output
prep

[files]
"""
    return sources | {JOB_FILE: job + "".join(f"{name}\n" for name in sources)}


def _scripted_inputs(script: Script) -> str:
    # The assertions are checked along a script only if it reaches a cover, so one is certain.
    return f"""\
`ifdef SCRIPTED
reg [31:0] f_clock = 0;
always @(posedge clk) f_clock <= f_clock + 1;
always @* {END_OF_SCRIPT}: cover (f_clock == {script.clocks - 1});
`include "{script.name}.svh"
`endif
"""


def _needed_by(text: str, proof_folder: Path | None) -> dict[str, str]:
    """The files that `text` refers to, directly or through each other."""
    here = Path(__file__).parent
    folders = [here / "properties", here / "scripts"]
    if proof_folder:
        folders.insert(0, proof_folder)
    needed = {}
    waiting = deque(_referred_to(text))
    while waiting:
        name = waiting.popleft()
        files = [folder / name for folder in folders if (folder / name).is_file()]
        if files and name not in needed:
            needed[name] = files[0].read_text("utf-8")
            waiting.extend(_referred_to(needed[name]))
    return needed


def _referred_to(text: str) -> Iterator[str]:
    """Each file that `text` includes, and the file of each module that it may instantiate."""
    for token, following in pairwise(verilog_tokens(text)):
        if token.text == "`include":
            yield following.text.strip('"')
        elif token.kind == "Identifier" and following.kind in ("Identifier", "Hash"):
            yield f"{token.text}.sv"
