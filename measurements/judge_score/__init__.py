"""Scores the picture judge on designs in NumPy: right ones, mistaken ones and odd ones."""
