"""Whether the frames that were received are black, or clip."""

import numpy as np

from ._frame import Frame

_SAMPLED = np.s_[:, ::5, ::7]
_BLACK_LSB = 12
_CLIPPED_SHARE = 0.01


class Exposure:
    def __init__(self) -> None:
        self._frames = self._black = 0
        self._clipped = np.zeros(3)

    @property
    def warnings(self) -> list[str]:
        warnings = [
            f"channel {channel} clips in {share:.0%} of the picture"
            for channel, share in zip("ABC", self._clipped, strict=True)
            if share > _CLIPPED_SHARE
        ]
        if 0 < self._black < self._frames:
            warnings.append(f"the picture is black in {self._black} of {self._frames} frames")
        elif self._black:
            warnings.append("the picture is black")
        return warnings

    def count(self, frame: Frame) -> None:
        wiring, codes = frame.board.wiring, frame.codes[_SAMPLED].reshape(3, -1)
        brightest = frame.codes[: 3 if wiring.rgb else 1].max(initial=0)
        self._frames += 1
        self._black += int(brightest < wiring.blanking[0] + _BLACK_LSB)
        # Some formats suppress 0 and 255. Where black is the lowest code, it does not clip.
        low = (codes <= 1) & (np.c_[list(wiring.blanking)] > _BLACK_LSB)
        shares = np.count_nonzero(low | (codes >= 254), axis=1) / max(codes.shape[1], 1)
        self._clipped = np.maximum(self._clipped, shares)
