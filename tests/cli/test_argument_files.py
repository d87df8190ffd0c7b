import json

import pytest

from backporch._argument_files import with_files

TEXT = """# The user's own line.
--top cap#1 -G 'NAME=a # b' \\
  --tie "cfg=4'd3"  # it's tied
@inner.args
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_file_is_read_as_a_shell_would(tmp_path, monkeypatch, encoding, ending):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.args").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    (tmp_path / "inner.args").write_text("--buffer ''")
    (tmp_path / "@2x.png").touch()
    assert [*with_files(["cosim", "@run.args", "@2x.png"])] == [
        *("cosim", "--top", "cap#1", "-G", "NAME=a # b"),
        *("--tie", "cfg=4'd3", "--buffer", "", "@2x.png"),
    ]


@pytest.fixture
def read(tmp_path):
    def words_of(data):
        (tmp_path / "args").write_bytes(data)
        return list(with_files([f"@{tmp_path / 'args'}"]))

    return words_of


@pytest.mark.parametrize("encoding", ["latin-1", "cp1252", "mac-roman", "cp850"])
def test_a_comment_may_be_in_any_encoding(read, encoding):
    assert read("# carte de José, à l'été\n--top t".encode(encoding)) == ["--top", "t"]


def test_an_argument_in_an_unknown_encoding_is_not_guessed_at(read):
    with pytest.raises(ValueError, match=r"Jos\?\.v is not in UTF-8"):
        read("José.v".encode("latin-1"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-G LEVEL=8'd20 -G MASK=8'hF0", ["-G", "LEVEL=8'd20", "-G", "MASK=8'hF0"]),
        ("A=4'sb10_1? # it's\nB={2'o1,3'D2}", ["A=4'sb10_1?", "B={2'o1,3'D2}"]),
        ("A=8'd1 'two words' B=8'd2", ["A=8'd1", "two words", "B=8'd2"]),
        ("\"A='hF0\" B=\\'1 C=8\\'d2", ["A='hF0", "B='1", "C=8'd2"]),
        ("NAME='dead beef' cam1'data'", ["NAME=dead beef", "cam1data"]),
    ],
)
def test_the_tick_of_a_verilog_value_is_no_quote(read, text, words):
    assert read(text.encode()) == words


@pytest.mark.parametrize("text", ["A='d20 B='hF0", "A='0 B='1", "A='hF0", "'A=8'd2' 'B=8'd3'"])
def test_a_tick_that_could_be_a_quote_is_refused(read, text):
    with pytest.raises(ValueError, match=r"line 2: .* needs double quotes"):
        read(f"--top t\n{text}".encode())


def test_the_command_itself_may_be_in_the_file(tmp_path, backporch):
    (tmp_path / "args").write_text("chips\ntlv5734 --pins")
    assert "tlv5734" in json.dumps(json.loads(backporch("@args", "--json").stdout)).lower()


@pytest.mark.parametrize(
    ("text", "cause"),
    [("@args", "@args names itself"), ("'open", "No closing quot"), ("@none", "@none: No such")],
)
def test_a_bad_file_is_named(tmp_path, refused, text, cause):
    (tmp_path / "args").write_text(text)
    assert cause in refused("chips", "@args")
