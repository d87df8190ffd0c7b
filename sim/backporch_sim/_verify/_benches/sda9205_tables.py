"""The SDA 9205-2 datasheet's formats and DSP functions. In a cell, a, b and c are α, β and γ."""

from .format_table import FormatTable

# By CONT3..CONT1. In 8:2:2, the subscripts and the bits at n + 5 are misprinted in the datasheet.
TABLES = (
    FormatTable(
        "format 8:8:8",
        """
        A     a0  a1  a2  a3  a4  a5  a6  a7
        B     b0  b1  b2  b3  b4  b5  b6  b7
        C     c0  c1  c2  c3  c4  c5  c6  c7
        """,
    ),
    FormatTable(
        "format 8:4:4",
        """
        A     a0  a1  a2  a3  a4  a5  a6  a7
        B     b0  c0  b2  c2  b4  c4  b6  c6
        C     Z   Z   Z   Z   Z   Z   Z   Z
        """,
    ),
    FormatTable(
        "format 8:2:2",
        """
        A     a0    a1    a2    a3    a4    a5    a6    a7
        B7    b0.7  b0.5? b0.3? b0.1? b4.7  b4.5? b4.3? b4.1?
        B6    b0.6  b0.4? b0.2? b0.0? b4.6  b4.4? b4.2? b4.0?
        B5    c0.7  c0.5? c0.3? c0.1? c4.7  c4.5? c4.3? c4.1?
        B4    c0.6  c0.4? c0.2? c0.0? c4.6  c4.4? c4.2? c4.0?
        B3-0  Z     Z     Z     Z     Z     Z     Z     Z
        C     Z     Z     Z     Z     Z     Z     Z     Z
        """,
    ),
    FormatTable(
        "format 8:1:1",
        """
        A     a0    a1    a2    a3    a4    a5    a6    a7
        B7    b0.7  b0.7  b0.5  b0.5  b0.3  b0.3  b0.1  b0.1
        B6    b0.6  b0.6  b0.4  b0.4  b0.2  b0.2  b0.0  b0.0
        B5    c0.7  c0.7  c0.5  c0.5  c0.3  c0.3  c0.1  c0.1
        B4    c0.6  c0.6  c0.4  c0.4  c0.2  c0.2  c0.0  c0.0
        B3-0  Z     Z     Z     Z     Z     Z     Z     Z
        C     Z     Z     Z     Z     Z     Z     Z     Z
        """,
    ),
    FormatTable(
        "format 4:8:8",
        """
        A     a0  a0  a2  a2  a4  a4  a6  a6
        B     b0  b1  b2  b3  b4  b5  b6  b7
        C     c0  c1  c2  c3  c4  c5  c6  c7
        """,
    ),
    FormatTable(
        "format 4:4:4",
        """
        A     a0  a0  a2  a2  a4  a4  a6  a6
        B     b0  b0  b2  b2  b4  b4  b6  b6
        C     c0  c0  c2  c2  c4  c4  c6  c6
        """,
    ),
    FormatTable(
        "format 4:2:2",
        """
        A     a0  a0  a2  a2  a4  a4  a6  a6
        B     b0  b0  c0  c0  b4  b4  c4  c4
        C     b0  a0  c0  a2  b4  a4  c4  a6
        """,
    ),
    FormatTable(
        "format 4:1:1",
        """
        A     a0    a0    a2    a2    a4    a4    a6    a6
        B7    b0.7  b0.7  b0.5  b0.5  b0.3  b0.3  b0.1  b0.1
        B6    b0.6  b0.6  b0.4  b0.4  b0.2  b0.2  b0.0  b0.0
        B5    c0.7  c0.7  c0.5  c0.5  c0.3  c0.3  c0.1  c0.1
        B4    c0.6  c0.6  c0.4  c0.4  c0.2  c0.2  c0.0  c0.0
        B3-0  Z     Z     Z     Z     Z     Z     Z     Z
        C     Z     Z     Z     Z     Z     Z     Z     Z
        """,
    ),
)

# The samples that each DSP function averages for time index n, relative to n.
DSP_TAPS = {
    "1.0": (-3,),
    "1.1": (-4, -3),
    "2.0": (-3,),
    "2.1": (-4, -3),
    "2.2": (-5, -4, -3, -2),
    "2.3": (-7, -6, -5, -4, -3, -2, -1, 0),
}

# By CONT3..CONT0: the function for channel A, and the one for B and C.
DSP_FUNCTIONS = (
    *(("1.0", "2.0"), ("1.1", "2.1"), ("1.0", "2.0"), ("1.1", "2.1")),
    *(("1.0", "2.0"), ("1.1", "2.2"), ("1.0", "2.0"), ("1.1", "2.3")),
    *(("1.0", "2.0"), ("1.1", "2.1"), ("1.0", "2.0"), ("1.1", "2.1")),
    *(("1.0", "2.0"), ("1.1", "2.2"), ("1.0", "2.0"), ("1.1", "2.3")),
)

# From a time index to the edge after which it is on the pins.
INDEX_DELAY = 6
