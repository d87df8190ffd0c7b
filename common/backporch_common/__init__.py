"""What every other package may import: errors, the cache, output files and the chips' descriptions.

Nothing here is part of a cross-check. Formats and behaviour stay three separate readings of each
datasheet: the RTL's, the reference model's and the bench's.
"""
