"""The HI2303 datasheet's tables, with the misprints in modes 2 and 4 put right."""

from .format_table import COLUMNS, FormatTable


def _scan(title: str, levels: str) -> FormatTable:
    """The same levels, bit 7 first, on all three ports at every clock."""
    rows = {f"{port}{7 - n}": level for port in "ABC" for n, level in enumerate(levels)}
    rows["TGR"] = "L?"
    return FormatTable(title, "\n".join(pin + f" {level}" * COLUMNS for pin, level in rows.items()))


# By CTL2..CTL0 (Table 2). Modes 6 and 7 are Table 3.
TABLES = (
    FormatTable(
        "mode 0, 4:4:4",
        """
        A     a0  a1  a2  a3  a4  a5  a6  a7
        B     b0  b1  b2  b3  b4  b5  b6  b7
        C     c0  c1  c2  c3  c4  c5  c6  c7
        TGR   L   L   L   L   L   L   L   L
        """,
    ),
    FormatTable(
        "mode 1, 4:2:2 (8FS)",
        """
        A     a0  a0  a2  a2  a4  a4  a6  a6
        B     b0  b0  c0  c0  b4  b4  c4  c4
        C     b0  a0  c0  a2  b4  a4  c4  a6
        TGR   H   L   L   L   H   L   L   L
        """,
    ),
    FormatTable(
        "mode 2, 4:2:2 (D2)",
        """
        A     a0  a1  a2  a3  a4  a5  a6  a7
        B     b0  c0  b2  c2  b4  c4  b6  c6
        C     Z   Z   Z   Z   Z   Z   Z   Z
        TGR   H   L   H   L   H   L   H   L
        """,
    ),
    FormatTable(
        "mode 3, 4:2:2 (special)",
        """
        A     a0  a1  a2  a3  a4  a5  a6  a7
        B     b0  c1  b2  c3  b4  c5  b6  c7
        C     Z   Z   Z   Z   Z   Z   Z   Z
        TGR   H   L   H   L   H   L   H   L
        """,
    ),
    FormatTable(
        "mode 4, 4:1:1",
        """
        A     a0    a1    a2    a3    a4    a5    a6    a7
        B7    b0.7  b0.5  b0.3  b0.1  b4.7  b4.5  b4.3  b4.1
        B6    b0.6  b0.4  b0.2  b0.0  b4.6  b4.4  b4.2  b4.0
        B5    c0.7  c0.5  c0.3  c0.1  c4.7  c4.5  c4.3  c4.1
        B4    c0.6  c0.4  c0.2  c0.0  c4.6  c4.4  c4.2  c4.0
        B3-0  Z     Z     Z     Z     Z     Z     Z     Z
        C     Z     Z     Z     Z     Z     Z     Z     Z
        TGR   H     L     L     L     H     L     L     L
        """,
    ),
    FormatTable(
        "mode 5, 4:1:1 (special)",
        """
        A     a0    a1    a2    a3    a4    a5    a6    a7
        B7    b0.3  b0.7  c2.3  c2.7  b4.3  b4.7  c6.3  c6.7
        B6    b0.2  b0.6  c2.2  c2.6  b4.2  b4.6  c6.2  c6.6
        B5    b0.1  b0.5  c2.1  c2.5  b4.1  b4.5  c6.1  c6.5
        B4    b0.0  b0.4  c2.0  c2.4  b4.0  b4.4  c6.0  c6.4
        B3-0  Z     Z     Z     Z     Z     Z     Z     Z
        C     Z     Z     Z     Z     Z     Z     Z     Z
        TGR   H     L     L     L     H     L     L     L
        """,
    ),
    _scan("mode 6, boundary scan 1", "HLHLHLHL"),
    _scan("mode 7, boundary scan 2", "LHLHLHLH"),
)

# Table 4, by REF3..REF0: channel A, then channels B and C.
REFERENCE_LEVELS = (
    *((16, 128), (32, 128), (48, 128), (64, 128)),
    *((1, 1), (16, 16), (32, 32), (48, 48)),
    *((239, 127), (223, 127), (207, 127), (191, 127)),
    *((254, 254), (239, 239), (223, 223), (207, 207)),
)
