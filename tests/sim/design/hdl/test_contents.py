"""The two kinds of file that fill Altera's block memories."""

from pathlib import Path

import pytest

from backporch_common.errors import InputError
from backporch_sim._design._hdl._contents import read_contents


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "a.mif",
            "width=8; data_radix=dec; address_radix=bin; content begin 10: -2 9 9; end;",
            [0, 0, 254, 9],
        ),
        ("a.hex", ":020001001122CA\r\n:00000001FF\r\n", [0, 0x11, 0x22, 0]),
        ("a.mif", "WIDTH=9; CONTENT BEGIN END;", "its WIDTH is 9, but the memory's is 8"),
        ("a.mif", "WIDTH=8; CONTENT BEGIN 0 : G; END;", "cannot read the entry '0 : G'"),
        ("a.hex", ":020001001122CB\n:00000001FF\n", "line 1 is no Intel HEX record"),
        ("a.hex", ":020001001122CA\n", "no end record"),
    ],
)
def test_contents_are_read_or_refused(name, text, words):
    if isinstance(words, list):
        assert read_contents(Path(name), text, 8, 4) == words
    else:
        with pytest.raises(InputError, match=words):
            read_contents(Path(name), text, 8, 4)
