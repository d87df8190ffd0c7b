"""Finds the lines, fields and frames in a sync signal."""
