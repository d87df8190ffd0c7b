"""Reads text in the encodings that editors and instruments write."""

import codecs

__all__ = ["decoded_text", "wide_encoding"]

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# ASCII in UTF-16 has a zero in every other byte, so half of its bytes are zeros on one side.
_LEAST_SHARE_OF_ZEROS = 0.4
_END_OF_FILE_MARKS = "\x1a\0"


def wide_encoding(start: bytes) -> str | None:
    """The codec of a file that begins with `start`, if that is UTF-16 or UTF-32, and else None.

    Without a byte-order mark, only UTF-16 that is mostly ASCII is recognised.
    """
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    if abs(even_zeros - odd_zeros) <= len(start) * _LEAST_SHARE_OF_ZEROS:
        return None
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def decoded_text(data: bytes, *, errors: str = "surrogateescape") -> str:
    """The text of a whole file in UTF-8, UTF-16 or UTF-32, with a line feed at each line's end.

    Comments are often in a legacy code page. `errors` says what becomes of such bytes, as in
    `bytes.decode`. By default they become surrogates, from which they can be restored.
    """
    # Two characters tell the encoding. Later ones may be a comment in any script.
    encoding = wide_encoding(data[:4])
    text = data.decode(encoding, "replace") if encoding else data.decode("utf-8", errors)
    text = text.replace("\ufeff", "").rstrip(_END_OF_FILE_MARKS)
    return text.replace("\r\n", "\n").replace("\r", "\n")
