"""Runs a chip's proofs on its exported Verilog."""

import json
import logging
import os
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_common.cache import cached
from backporch_common.output import check_folder, write_files

from .._cores import select_chips
from .._design import Design
from .._export import export_all
from . import _outcome, _symbiyosys
from ._catalogue import CATALOGUE
from ._job import JOB_FILE, job_files
from ._outcome import COUNTEREXAMPLE, Outcome, collect
from ._result import ProofResult

_KEPT = "files"


def prove(
    chip: str = "all",
    parameters: Mapping[str, object] | None = None,
    *,
    folder: str | os.PathLike[str] | None = None,
) -> list[ProofResult]:
    """Run every proof of `chip`, or of `all`, on the Verilog that `export` gives for `parameters`.

    Each proof's sources, logs and traces go to `folder/<chip>/<proof>`; without a `folder` they
    stay in the cache. A proof runs again only when the Verilog, its properties or a tool changes.
    Raises `ParameterError` for an unknown chip or parameter, `InputError` for a chip without
    proofs, and `ToolError` if a tool is missing or fails.
    """
    chips = CATALOGUE.among(select_chips(chip))
    _symbiyosys.versions()  # This refuses a missing tool before any work.
    if folder is not None:
        check_folder(folder)
    return [
        run_proof(design, name, None if folder is None else Path(folder, design.chip, name))
        for design in export_all(chip, parameters)
        if design.chip in chips
        for name in CATALOGUE[design.chip]
    ]


def run_proof(design: Design, name: str, folder: Path | None = None) -> ProofResult:
    """Run the proof `name` of the design's chip, and copy its files to `folder`."""
    proof = CATALOGUE[design.chip][name]
    files = job_files(design, proof)

    def build(entry: Path) -> None:
        logging.getLogger("backporch").info("Proving for %s that %s...", design.name, proof.claim)
        with TemporaryDirectory(prefix="backporch-") as scratch:
            for place in (Path(scratch), entry / _KEPT):
                write_files({place / file: text for file, text in files.items()})
            _symbiyosys.run_job(JOB_FILE, Path(scratch))
            outcome = collect(Path(scratch), entry / _KEPT)
        (entry / "outcome.json").write_text(json.dumps(outcome))

    # The outcome is cached too, so the code that reads the logs is a part of the key.
    log_reader = Path(_outcome.__file__).read_bytes()
    entry = cached("proof", [json.dumps(files), log_reader, *_symbiyosys.versions()], build)
    outcome: Outcome = json.loads((entry / "outcome.json").read_text())
    folder = _copy(entry / _KEPT, folder) if folder else entry / _KEPT
    counterexample = folder / COUNTEREXAMPLE
    return ProofResult(
        design.chip,
        name,
        proof.claim,
        outcome["status"],
        tuple(outcome["failed"]),
        counterexample if counterexample.exists() else None,
        {cover: folder / trace for cover, trace in outcome["covers"].items()},
        folder,
    )


def _copy(source: Path, folder: Path) -> Path:
    # An earlier run's counterexample must not stay beside a proof that now holds.
    (folder / COUNTEREXAMPLE).unlink(missing_ok=True)
    write_files({folder / file.name: file.read_bytes() for file in source.iterdir()})
    return folder
