"""Writes a kit for simulators without Python: a package model, vectors and a self-checking bench.

`_kit` is the entry. `_model`, `_outputs` and `_checks` write the package model. `_picture`,
`_ths7327` and `_regression` make the vectors, and `_bench` writes the bench that plays them.
`_probe` and `_measure` measure a package model's times in a simulator.
"""
