import pytest

from backporch_common.text import decoded_text, wide_encoding


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_a_source_that_is_mostly_a_foreign_comment_is_read_in_every_encoding(encoding):
    source = "//水平同期信号と垂直同期信号\r\nwire a;\r\x1a"
    assert decoded_text(source.encode(encoding)) == "//水平同期信号と垂直同期信号\nwire a;\n"


def test_a_legacy_byte_can_be_restored_or_replaced():
    assert decoded_text(b"// 5 \xb5s").encode("utf-8", "surrogateescape") == b"// 5 \xb5s"
    assert decoded_text(b"// 5 \xb5s", errors="replace") == "// 5 \ufffds"


def test_samples_that_start_with_a_zero_are_not_taken_for_utf_16():
    assert wide_encoding(bytes(range(256))) is None
