"""Step 6: what `prove` proves."""

from pathlib import Path

from backporch_synth import Proof

PROOFS = {"hiz": Proof("hiz", "HIZ floats its port", depth=2, folder=Path(__file__).parent)}
