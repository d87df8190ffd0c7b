"""Turns a converter's pins, or volts, back into pictures."""
