"""Turns the Amaranth cores into Verilog, resource reports, proofs and bitstreams.

`BOARDS` names the boards that `bitstream` knows, and `PROOFS` has the names of each chip's proofs.
"""

import lazy_loader

# Each name in __init__.pyi is imported on first use, which keeps a command's start short.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
