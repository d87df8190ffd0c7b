"""Builds a design that has been read and wired, plays video to it, and writes the outputs."""

import io
import math
import shutil
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import SeenFrame

from ..._design._compiled._model import DesignLoop, Model
from ..._design._compiled._top import Assembly
from ..._design._compiled._verilate import CompileError
from ..._design._hdl._leads import doubly_driven, leads
from ..._design._vhdl._check import VhdlCheck, VhdlVerdict
from ..._tools._warnings import warn
from .._judged import picture_fields, strict_failures
from .._result import Digitized
from .._run import BoardRun
from .._scene import Area
from ._observer import Observer, StoppedError
from ._options import CosimOptions
from ._playback import DesignPlayback
from ._progress import watching_the_clock
from ._result import Cosimulated


class Session:
    """A single run of `cosim`. Its temporary files go into the folder `scratch`."""

    def __init__(
        self, parts: Assembly, run: BoardRun, options: CosimOptions, scratch: Path
    ) -> None:
        self._parts = parts
        self._run = run
        self._options = options
        self._scratch = scratch
        self._waves = scratch / "waves.vcd" if run.traced else None
        self._observer = Observer(parts, run, options, self._add_to_clip)
        self._was_stopped = False

    def play(self) -> Cosimulated:
        parts = self._parts
        run = self._run
        observer = self._observer
        if check := self._vhdl_check():
            parts = replace(parts, plusargs=(*parts.plusargs, *check.plusargs))
        loop = DesignLoop(run.board.circuit, lambda: self._model(parts), **run.loop_settings)
        # These are logged before the run, as they may explain a run that never ends.
        early_warnings = warn([*parts.design.warnings, *parts.hookup.warnings])
        with (
            closing(loop.model),
            ExitStack() as replays,
            watching_the_clock(loop.model, observer.place),
        ):
            loop.model.power_up()
            if check:
                replays.enter_context(check.alongside())
            try:
                with run.outputs.opened():
                    found = self._play(loop)
            except StoppedError:
                self._was_stopped = True
                found = self._stopped()
            loop.model.finish()
            observer.log.take_final(loop.model.take().events)

        vhdl = check.verdict() if check else VhdlVerdict.without_replay(parts.design.vhdl)
        return self._result(replace(found, warnings=found.warnings + early_warnings), vhdl)

    def _result(self, found: Digitized, vhdl: VhdlVerdict) -> Cosimulated:
        """Add the verdict to what the run has `found`, and write the waves."""
        design = self._parts.design
        hookup = self._parts.hookup
        watch = self._parts.watch
        observer = self._observer
        outputs = self._run.outputs
        verdict = observer.judge.verdict(is_cut_short=self._was_stopped)
        why_no_waves = self._write_waves()
        warnings = [*vhdl.warnings, why_no_waves, *verdict.warnings]
        warnings += observer.warnings() + outputs.warnings
        if verdict.lacks_picture:
            warnings += leads(design, hookup.tied_nets, hookup.driven_nets)
        found = replace(found, warnings=found.warnings + warn(warnings), files=outputs.written)
        if watch and not self._was_stopped:
            found = replace(found, psnr_db=verdict.psnr_db)

        misuse = observer.misuse()
        failures = [*dict.fromkeys(observer.log.failures), *misuse, *verdict.failures]
        failures += strict_failures(found.warnings, self._options)
        unseen = not watch and not hookup.driven
        if unseen and self._options["strict"]:
            failures.append("--strict needs something of the design to judge; watch its picture")
        line_volts, line_clamp = observer.source.line()
        return Cosimulated(
            **vars(found),
            **picture_fields(verdict),
            failures=tuple(failures),
            judged=not (verdict.in_doubt or unseen),
            watched=watch.names if watch else {},
            notes=(*verdict.notes, *design.notes, *hookup.notes, *vhdl.notes),
            top=design.top,
            sources=design.files,
            connections=hookup.connections,
            ports=observer.ports() if len(found.pins) else {},
            misuse=tuple(misuse),
            unseen=unseen,
            vhdl_unchecked=vhdl.unchecked,
            line_volts=line_volts,
            line_clamp=line_clamp,
        )

    def _model(self, parts: Assembly) -> Model:
        try:
            return Model(parts, self._run.board.raster.clock_hz, self._waves)
        except CompileError:
            warn(doubly_driven(parts.design))
            raise

    def _vhdl_check(self) -> VhdlCheck | None:
        vhdl = self._parts.design.vhdl
        if vhdl is None or not self._options["vhdl_check"]:
            return None
        hookup = self._parts.hookup
        forced = {*hookup.tied_nets, *hookup.driven_nets} - {*self._parts.design.ports}
        return VhdlCheck(vhdl, self._scratch, self._run.board.raster.clock_hz, sorted(forced))

    def _play(self, loop: DesignLoop) -> Digitized:
        parts = self._parts
        run = self._run
        observer = self._observer
        playback = DesignPlayback(
            run,
            loop,
            observer,
            lead_in=self._options["lead_in"],
            timing_delay=self._options["timing_delay"],
            followed=[*parts.buffer_outputs],
        )
        slot_0 = observer.phase.slot_0 if observer.phase else None
        whole_run = partial(
            run.play,
            playback,
            receive=not parts.watch,
            slot_0=slot_0,
            on_frame=observer.judge.take_received,
        )
        found = playback.carry_out(whole_run)
        observer.finish()
        for stream in run.outputs.streams("ports").values():
            _write_ports(stream, observer.ports())
        if not observer.judge.last_frame:
            return found
        whole = observer.judge.last_frame.picture
        area = self._area(whole.shape[:2])
        picture = whole[area] if area else whole
        run.outputs.write_picture(picture)
        return replace(found, picture=picture)

    def _add_to_clip(self, frame: SeenFrame) -> None:
        run = self._run
        if run.outputs.wants("clip"):
            area = self._area(frame.planes.shape[1:]) or np.s_[0:, 0:]
            rate = frame.rate / run.board.raster.standard.frame_hz * run.scene.frame_hz
            run.outputs.add_to_clip(
                frame.planes[0][area].shape,
                lambda matrix: frame.ycbcr(matrix)[:, *area],
                rate,
                area[0].start if frame.interlaced else None,
            )

    def _area(self, shape: tuple[int, ...]) -> Area | None:
        """Where the source's picture is in a design's picture, if that is the whole active area."""
        raster = self._run.board.raster
        return self._run.scene.area if shape == (raster.height, raster.width) else None

    def _write_waves(self) -> str | None:
        """Write the waves, even of a run that was stopped. Returns a warning if there are none."""
        observer = self._observer
        outputs = self._run.outputs
        if not self._waves:
            return None
        first_traced = observer.counted.start + self._run.traced.start
        if not observer.counted or observer.clocks <= first_traced:
            path = self._options["trace"]
            return f"the run stopped before the lines to trace; {path} is not written"
        with outputs.opened(), self._waves.open("rb") as waves:
            for stream in outputs.streams("trace").values():
                shutil.copyfileobj(waves, stream)
        return None

    def _stopped(self) -> Digitized:
        """The result of a run that the design has stopped, which has no picture and no pins."""
        observer = self._observer
        board = self._run.board
        settling = observer.clocks
        if observer.counted:
            settling = min(settling, observer.counted.start)
        return Digitized(
            board=board,
            frames=(observer.clocks - settling) // board.raster.frame_clocks,
            clocks=observer.clocks,
            settling_clocks=settling,
            clocks_per_second=0.0,
            clamp_error_lsb=math.nan,
            psnr_db=None,
            picture=None,
            original=None,
            pins=np.zeros(0, np.dtype([])),
        )


def _write_ports(stream: BinaryIO, ports: Mapping[str, NDArray[np.generic]]) -> None:
    """Write an .npz file. `numpy.savez` would take a port named `file` for its own argument."""
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, values in ports.items():
            member = io.BytesIO()
            np.save(member, values)
            archive.writestr(f"{name}.npy", member.getvalue())
