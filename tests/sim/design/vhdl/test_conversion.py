"""How VHDL is read: its errors, its generics, its libraries, and the edits that it gets."""

import os
from pathlib import Path

import pytest

from backporch_common.errors import InputError, ToolError

ENTITY = """\
library ieee; use ieee.std_logic_1164.all; -- a comment, with "a quote; and café – ‘so’
entity t is
  generic (w : positive := 4;
           name : string := "a;(");
  port (a, b : in std_logic;
        y : out std_logic_vector(w + 1 downto 2));
end;
architecture rtl of t is
  component gone port (i : in std_logic); end component;
begin
  STATEMENT
end;
"""
BYTE = "entity t is port (y : out unsigned(7 downto 0)); end; architecture a of t is"
EMPTY = "architecture a of t is begin end;"


@pytest.fixture
def convert(read):
    def design(statement, encoding="utf-8", **generics):
        Path("t.vhd").write_text(ENTITY.replace("STATEMENT", statement), encoding, newline="\r\n")
        return read("t.vhd", top="T", top_parameters=generics)

    return design


def has_byte(design, value):
    return f"8'h{value:x};" in design.verilog.read_text()


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("y <= nothing;", r't.vhd:11:\d+: no declaration for "nothing"'),
        ("y <= a", r"t.vhd:11:\d+: .*;"),
        (
            "y(2) <= '1' when rising_edge(a) else '0' when rising_edge(b);",
            "t.vhd:11: a register with several clocks",
        ),
        ("u : gone port map (a);", "the design has no source for gone"),
    ],
)
def test_a_fault_is_placed_in_the_vhdl(convert, statement, message):
    with pytest.raises(InputError, match=f"^{message}"):
        convert(statement)


def test_a_missing_ghdl_is_named(convert, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ToolError, match="VHDL needs GHDL"):
        convert("")


def test_an_old_ghdl_is_refused_by_name(convert, monkeypatch):
    Path("ghdl").write_text("#!/bin/sh\necho 'GHDL 0.37 (v0.37) [Dunoon edition]'\n")
    Path("ghdl").chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()), prepend=os.pathsep)
    with pytest.raises(ToolError, match=r"is GHDL 0.37, but VHDL needs GHDL 2.0 or later"):
        convert("")


def test_a_top_has_its_generics_and_its_own_ranges_in_any_encoding(convert):
    design = convert("y <= (others => a);", "utf-16", W=6, name='x";y')
    assert (design.ports["y"].width, design.ports["y"].low) == (6, 2)


def test_a_generic_must_exist(convert):
    with pytest.raises(InputError, match="T has no generic width; its generics are w, name"):
        convert("", width="3")


def test_a_memory_that_crashes_ghdl_2_is_made_of_registers(convert):
    grid = """process (a)
        type grid is array (0 to 1, 0 to 1) of std_logic_vector(5 downto 2);
        variable cells : grid; variable i, j : integer range 0 to 1;
      begin
        if rising_edge(a) then
          y <= cells(j, i); cells(i, j) := (others => b); j := i; i := 1 - i;
        end if;
      end process;"""
    assert "always @(posedge" in convert(grid).verilog.read_text()


def test_a_shared_variable_needs_no_initial_value(write, read):
    entity = "entity t is port (clk, a : in std_logic; y : out std_logic); end;"
    process = "process (clk) begin if rising_edge(clk) then y <= v; v := a; end if; end process;"
    architecture = f"architecture a of t is shared variable v : std_logic; begin {process} end;"
    write({"t.vhd": entity + architecture})
    assert "always @(posedge" in read("t.vhd").verilog.read_text()


@pytest.mark.signoff
def test_a_rom_may_be_a_case_of_two_thousand_arms(write, read):
    arms = "".join(f'x"{n % 251:02x}" when {n},\n' for n in range(2000))
    entity = "entity t is port (n : in natural; y : out unsigned(7 downto 0)); end;"
    rom = f'with n select y <= {arms} x"00" when others;'
    write({"t.vhd": f"{entity} architecture a of t is begin {rom} end;"})
    assert read("t.vhd").ports["y"].width == 8


# Each type, a value as the user gives it, and the same in VHDL.
VALUES = [
    ("std_logic_vector(7 downto 0)", "00001111", 'x"0F"'),
    ("std_logic_vector(0 to 3)", "1010", 'x"A"'),
    ("std_logic_vector(7 downto 0)", "10", 'x"0A"'),
    ("std_logic_vector(7 downto 0)", 'x"A5"', 'x"A5"'),
    ("std_logic_vector", "0101", '"0101"'),
    ("unsigned(2 * 4 - 1 downto 0)", "0xC8", 'x"C8"'),
    ("byte", 101, 'x"65"'),
    ("signed(3 downto 0)", "-8", '"1000"'),
    ("bit_vector(3 downto 0)", "4'hC", '"1100"'),
    ("std_logic", "1", "'1'"),
    ("bit", "'0'", "'0'"),
    ("boolean", "False", "false"),
    ("boolean", True, "true"),
    ("integer", "32'hffffffff", "-1"),
    ("natural", "27e6", "27_000_000"),
    ("integer range -3 to 9", "-3", "-3"),
    ("real", "2", "2.0"),
    ("real", "-1.5e-3", "-0.0015"),
    ("string", "12", '"12"'),
    ("string", '"pal"', '"pal"'),
    ("character", "x", "'x'"),
    ("speed", "FAST", "fast"),
    ("time", "1.5us", "1500 ns"),
]
KINDS = "package kinds is type speed is (slow, fast); subtype byte is unsigned(7 downto 0); end;"


def test_a_value_takes_the_type_of_its_generic(write, read):
    generics = "; ".join(f"g{n} : {type}" for n, (type, _, _) in enumerate(VALUES))
    tests = "\n".join(
        f"wrong{n} : if not (g{n} = {meant}) generate u : entity work.wrong{n}; end generate;"
        for n, (_, _, meant) in enumerate(VALUES)
    )
    text = f"use work.kinds.all; entity t is generic ({generics}); port (a : in bit); end;"
    write({"kinds.vhd": KINDS, "t.vhd": f"{text} architecture a of t is begin {tests} end;"})
    given = {f"g{n}": value for n, (_, value, _) in enumerate(VALUES)}
    read(".", top_parameters=given)
    with pytest.raises(InputError, match="no source for wrong0;"):
        read(".", top_parameters=given | {"g0": "00001110"})


@pytest.mark.parametrize(
    ("type", "value", "message"),
    [
        ("std_logic_vector(7 downto 0)", "256", "does not fit"),
        ("std_logic_vector(7 downto 0)", "0101", "does not fit"),
        ("byte", "-1", "not negative"),
        ("signed(3 downto 0)", "8", "does not fit"),
        ("natural range 0 to 9", "10", "does not fit"),
        ("positive", "0", "does not fit"),
        ("integer", "3000000000", "at most 32 bits"),
        ("integer", "27MHz", "a whole number"),
        ("integer", '"1); --"', "a whole number"),
        ("boolean", "yes", "one of false, true"),
        ("std_logic", "2", "one of '0', '1'"),
        ("real", "1,5", "a real number"),
        ("string(1 to 3)", "ntsc", "does not fit"),
        ("speed", "faster", "one of slow, fast"),
        ("time", "10", "a time with its unit"),
    ],
)
def test_a_value_that_does_not_fit_or_parse_is_refused(write, read, type, value, message):
    text = f"use work.kinds.all; entity t is generic (f : bit := '0'; g : {type});"
    write({"kinds.vhd": KINDS, "t.vhd": f"{text} port (a : in bit); end; {EMPTY}"})
    with pytest.raises(InputError, match=f"^the generic g of t .*{message}"):
        read(".", top_parameters={"g": value})


@pytest.mark.parametrize(
    ("pragma", "value"),
    [
        ("pragma translate_{}", 1),
        ("SYNTHESIS translate_{} -- for the bench", 1),
        ("synopsys synthesis_{}", 1),
        ("altera translate_{}", 1),
        ("rtl_synthesis {}", 1),
        ("synthesis translate {}", 1),
        ("synthesis translate {} screen pixels", 3),
        ("no pragma translate_{}", 3),
        ("for synthesis {}", 3),
    ],
)
def test_only_a_true_pragma_hides_code(write, read, pragma, value):
    hidden = f"\n-- {pragma.format('off')}\n + 2\n-- {pragma.format('on')}\n"
    write({"t.vhd": f"{BYTE} begin y <= to_unsigned(1 {hidden}, 8); end;"})
    assert has_byte(read("t.vhd"), value)


@pytest.mark.parametrize(("type", "edits"), [("bit", 0), ("std_logic", 1)])
def test_choices_without_others_are_edited_only_where_the_standard_refuses(
    write, read, type, edits
):
    entity = f"entity t is port (s : in {type}; y : out bit); end; architecture a of t is begin"
    write({"t.vhd": f"{entity}\nwith s select y <= '1' when '0',\n'0' when '1'; end;"})
    warnings = read("t.vhd").warnings
    assert [text.partition(": ")[0] for text in warnings] == ["t.vhd:3"] * edits


def constants(value):
    return f"package consts is constant k : natural := {value}; end;"


def test_a_unit_in_two_files_is_refused_unless_one_is_named_or_beside_its_user(write, read):
    top = f"{BYTE} begin y <= to_unsigned(work.consts.k, 8); end;"
    write({"t.vhd": top, "pal/consts.vhd": constants(5), "ntsc/consts.vhd": constants(6)})
    with pytest.raises(InputError, match=r"defined in ntsc/consts.vhd and in pal/consts.vhd"):
        read(".")
    assert has_byte(read(".", "pal/consts.vhd"), 5)
    write({"consts.vhd": constants(7)})
    design = read(".")
    assert has_byte(design, 7)
    assert "consts is taken from consts.vhd, and not from" in design.warnings[0]


def test_libraries_that_no_folder_is_named_after_are_not_guessed(write, read):
    top = f"library luma; {BYTE} begin y <= to_unsigned(luma.consts.k, 8); end;"
    write({"t.vhd": top, "a/consts.vhd": constants(5), "b/other.vhd": constants(6)})
    with pytest.raises(InputError, match=r"luma.consts may be in a/consts.vhd or in b/other.vhd"):
        read(".")


@pytest.mark.parametrize(("libraries", "edits"), [(("work", "own"), 0), (("one", "two"), 2)])
def test_one_package_may_have_two_names(write, read, libraries, edits):
    """A second name is legal VHDL only if it is the library's own name for `work`."""
    first, second = libraries
    signal = f"signal s : {first}.kinds.speed := {second}.kinds.fast;"
    write({"kinds.vhd": KINDS, "t.vhd": f"library {first}, {second}; {BYTE} {signal} begin end;"})
    assert sum("is taken for work" in text for text in read(".").warnings) == edits


def test_the_default_architecture_is_not_guessed(write, read):
    write({"t.vhd": "entity t is port (y : out unsigned(7 downto 0)); end;"})
    write({f"{n}.vhd": f'architecture a{n} of t is begin y <= x"0{n}"; end;' for n in (1, 2)})
    with pytest.raises(InputError, match=r"architecture of t is defined in 1.vhd and in 2.vhd"):
        read(".")
    assert has_byte(read(".", "1.vhd"), 1)


def test_an_entity_with_a_source_can_be_a_black_box(write, read):
    inner = f'{BYTE.replace(" t ", " inner ")} begin y <= x"5a"; end;'
    write({"inner.vhd": inner, "t.vhd": f"{BYTE} begin u : entity work.inner port map (y); end;"})
    assert has_byte(read("."), 0x5A)
    assert not has_byte(read(".", black_boxes=["inner"]), 0x5A)
