"""Which architecture, file or language a name leads to. The replay in `ghdl -r` confirms values."""

from pathlib import Path

import pytest

from backporch_common.errors import InputError, ToolError
from backporch_sim._design._vhdl import _verilog

CONTEXT = "library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all;"
PORT = "port (y : out unsigned(7 downto 0));"
COMPONENT = f"component sub {PORT} end component;"
SMALL_RASTER = "12.5 64 72 88 128 24 26 28 34"


def architecture(entity, name, value):
    return f'architecture {name} of {entity} is begin y <= x"{value:02x}"; end;'


def leaf(name, *values):
    architectures = [architecture(name, f"a{value}", value) for value in values]
    return f"{CONTEXT} entity {name} is {PORT} end; {' '.join(architectures)}"


def top(declarations, statements, outputs="y"):
    ports = f"port (clk : in std_logic; {outputs} : out unsigned(7 downto 0));"
    return f"entity t is {ports} end; architecture a of t is {declarations} begin {statements} end;"


def constants(design, *values):
    """The values that are constants in the design's Verilog."""
    return [value for value in values if f"8'h{value:x};" in design.verilog.read_text()]


@pytest.fixture
def values(run):
    def last(*sources, **changes):
        found = run(*sources, standard=SMALL_RASTER, **changes)
        assert not found.vhdl_unchecked
        return {name: found.ports[name][-1] for name in found.ports if name.startswith("y")}

    return last


@pytest.mark.parametrize(
    "files",
    [
        {"t.vhd": leaf("t", 1, 2)},
        {"t.vhd": top("", "u : entity work.sub port map (y);")},
        {"t.vhd": top(COMPONENT, "u : sub port map (y);")},
        {"t.v": "module t (output [7:0] y); sub u (y); endmodule"},
    ],
)
def test_the_last_architecture_is_the_default(write, read, files):
    write(files | {"sub.vhd": leaf("sub", 1, 2)})
    assert constants(read("."), 1, 2) == [2]


@pytest.mark.signoff
def test_a_named_architecture_does_not_become_the_default(write, values):
    bindings = "for u1 : sub use entity work.sub(a1); for u3 : sub use entity work.other;"
    instances = """u1 : sub port map (y1); u2 : sub port map (y2); u3 : sub port map (y3);
        u4 : entity work.SUB(A1) port map (y4); u5 : entity work.sub port map (y5);"""
    design = top(COMPONENT + bindings, instances, "y1, y2, y3, y4, y5")
    write({"t.vhd": design, "sub.vhd": leaf("sub", 1, 2), "other.vhd": leaf("other", 3)})
    assert values(".") == {"y1": 1, "y2": 2, "y3": 3, "y4": 1, "y5": 2}


@pytest.mark.signoff
def test_an_entity_without_inputs_is_replayed(write, run, monkeypatch):
    """The cache gets a spoilt conversion here, so no other test may have this entity."""
    monkeypatch.setattr(_verilog, "_literal", lambda bits: f"~{len(bits)}'b{bits}")
    verilog = "module t (input clk, output [7:0] y); spoilt u (y); endmodule"
    write({"t.v": verilog, "spoilt.vhd": leaf("spoilt", 1)})
    with pytest.raises(ToolError, match="y is 11111110, but 00000001 in GHDL's simulator"):
        run(".", standard=SMALL_RASTER)


def test_an_architecture_that_is_left_out_is_named(write, read):
    write({"t.vhd": top("", "u : entity work.sub(a1) port map (y);"), "sub.vhd": leaf("sub", 1)})
    write({"old/x.vhd": architecture("sub", "a1", 9)})
    [warning] = read(".", "old/x.vhd").warnings
    assert warning == "sub has the architecture in sub.vhd, and not the one in old/x.vhd"


def test_two_files_of_data_with_one_name_are_refused(write, read):
    rom = f"""use std.textio.all; entity NAME is {PORT} end; architecture a of NAME is
        impure function first return integer is
          file f : text open read_mode is "rom.txt"; variable l : line; variable n : integer;
        begin readline(f, l); read(l, n); return n; end;
        constant k : integer := first;
      begin y <= to_unsigned(k, 8); end;"""
    instances = "u : entity work.ra port map (y1); v : entity work.rb port map (y2);"
    write({f"{name}/r{name}.vhd": rom.replace("NAME", f"r{name}") for name in "ab"})
    write({"t.vhd": top("", instances, "y1, y2"), "a/rom.txt": "1\n", "b/rom.txt": "1\n"})
    assert constants(read("."), 1) == [1]
    write({"b/rom.txt": "9\n"})
    with pytest.raises(InputError, match=r"a/rom.txt at a/ra.vhd:3 and b/rom.txt at b/rb.vhd:3"):
        read(".")


@pytest.mark.parametrize(
    ("module", "named", "taken"),
    [
        ("sub.v", [], "module"),
        ("new/sub.v", ["new/sub.v"], "module"),
        ("sub.v", ["old/sub.vhd"], "entity"),
        ("new/sub.v", [], "entity"),
    ],
)
def test_a_module_and_an_entity_of_one_name_are_ranked(write, read, module, named, taken):
    write({"t.vhd": top(COMPONENT, "u : sub port map (y);"), "old/sub.vhd": leaf("sub", 1)})
    write({module: "module sub (output [7:0] y); assign y = 8'h2; endmodule"})
    design = read(".", *named)
    assert constants(design, 1, 2) == [2 if taken == "module" else 1]
    [warning] = design.warnings
    assert warning.startswith(f"sub is the {taken} in ")


@pytest.mark.signoff
def test_a_generic_keeps_its_sign_and_may_have_its_component_s_name(write, values):
    generics = "generic (v : signed(7 downto 0); u : unsigned(31 downto 0));"
    instance = 'u : v generic map (to_signed(-2, 8), x"ffffffff") port map (y);'
    module = """module v #(parameter V = 0, U = 0) (output [7:0] y);
        assign y = {V == -2, U > 0}; endmodule"""
    write({"t.vhd": top(f"component v {generics} {PORT} end component;", instance), "v.v": module})
    assert values(".") == {"y": 3}


@pytest.mark.signoff
def test_a_register_that_only_holds_keeps_its_first_value(write, values):
    signals = """signal whole, part, enabled : unsigned(7 downto 0) := x"56";
        signal unset : natural range 0 to 255; signal phase : std_logic := '0';"""
    process = """process (clk) variable kept : unsigned(7 downto 0) := x"07"; begin
        if rising_edge(clk) then
          whole <= whole; part <= part(7 downto 4) & x"1"; unset <= unset; kept := kept;
          phase <= not phase;
          if phase = '1' then enabled <= enabled; end if;
          y5 <= kept;
        end if;
      end process;
      y1 <= whole; y2 <= part; y3 <= enabled; y4 <= to_unsigned(unset, 8);"""
    write({"t.vhd": top(signals, process, "y1, y2, y3, y4, y5")})
    assert values(".") == {"y1": 0x56, "y2": 0x51, "y3": 0x56, "y4": 0, "y5": 7}


def test_an_entity_called_top_avoids_verilator_s_own_name(write, read):
    write({"t.vhd": leaf("TOP", 1)})
    assert read(".", top="TOP").top == "top"


def test_an_entity_in_two_needed_files_is_named(write, read):
    instances = "u : entity work.sub port map (y1); v : entity work.helper port map (y2);"
    second = leaf("helper", 3) + leaf("sub", 1).replace('x"01"', 'x"02"')
    write({"t.vhd": top("", instances, "y1, y2"), "sub.vhd": leaf("sub", 1), "z.vhd": second})
    with pytest.raises(InputError, match=r"^sub is defined in sub.vhd and in z.vhd"):
        read(".")


def test_a_pragma_that_is_never_ended_is_named(write, read):
    message = "t.vhd:2: this translate_off has no translate_on"
    write({"t.vhd": top("", "\n-- synthesis translate_off\n")})
    with pytest.raises(InputError, match=f"^{message}"):
        read(".")
    write({"t.vhd": leaf("t", 1) + "\n-- synthesis translate_off\n"})
    assert read(".").warnings[0].startswith(message)


def test_a_configuration_cannot_be_the_top(write, read):
    write({"t.vhd": leaf("t", 1) + "configuration c of t is for a1 end for; end;"})
    with pytest.raises(InputError, match=r"^c is a configuration, .* its entity t"):
        read(".", top="c")


@pytest.mark.signoff
def test_a_module_and_then_an_entity_may_both_come_from_a_folder(read):
    """Taking the module's file parses the design anew, while the entity's instance is in use."""
    design = read(Path(__file__).parents[4] / "examples/frame_buffer", top="frame_buffer")
    assert {"bursts.sv", "to_rgb.vhd"} <= {path.name for path in design.files}


@pytest.mark.signoff
@pytest.mark.parametrize("step", [1, -1])
def test_an_architecture_in_a_file_of_its_own_does_not_become_the_default(write, values, step):
    instances = ["u1 : entity work.sub port map (y1);", "u2 : entity work.sub(a2) port map (y2);"]
    design = top("", " ".join(instances[::step]), "y1, y2")
    write({"t.vhd": design, "sub.vhd": leaf("sub", 1), "x.vhd": architecture("sub", "a2", 2)})
    assert values(".") == {"y1": 1, "y2": 2}


def test_a_string_generic_reaches_verilog_with_the_same_bytes(write, read):
    component = f"component v generic (name : string); {PORT} end component;"
    write({"t.vhd": top(component, 'u : v generic map ("é") port map (y);')})
    write({"v.v": 'module v #(parameter name = "") (output [7:0] y); endmodule'})
    assert r'"\303\251"' in read(".").verilog.read_text("utf-8")
