"""Legal VHDL keeps its meaning under text that resembles what we look for. `ghdl -r` is the judge.

Many variants of one entity share a design, so that one build serves them all.
"""

import random
import re
from pathlib import Path

import pytest

VARIANTS = 24
CLOCKS = 50
LOOKALIKES = [
    "frequency synthesis offset",
    "for synthesis only",
    "synthesis offers more",
    "not a pragma translate_off",
    "translate_off",
    "synthesis translate off the screen",
    "entity v0 is port (x : in bit); end;",
    "architecture b of v1 is",
    "u : entity work.gone port map (a);",
    "library unisim; use unisim.vcomponents.all;",
    "for i in 7 downto 0 generate",
    "end process; process (clk) begin",
    "if rising_edge(clk) then x <= y after 1 ns;",
    "signal s : integer range 3 to 9;",
    'file f : text open read_mode is "gone.txt";',
    "when '0' => case ( it's \\ /*",
    '"unclosed',
]
CHARACTERS = ["'\"'", "'''", "'-'", "'('", "')'", "';'", "'\\'", "' '", "','"]
NAMES = [
    *("translate_off", "synthesis_on", "after_all", "entity_is", "work_all", "port_map"),
    *("rising_edges", "event", "others_too", "file_open_flag", "resized", "backporch_like"),
    *(r"\end process\ ", r"\after\ ", r"\a--b\ ", r"\x;y\ "),
]
# Spaces stand between all its tokens, so that a comment may go at any of them.
ENTITY = """
library ieee ; use ieee.std_logic_1164.all ; use ieee.numeric_std.all ;
entity vNUMBER is
  generic ( TITLE : string := STRING ; MARK : character := CHARACTER ) ;
  port ( clk : in std_logic ; sum : out unsigned ( 15 downto 0 ) ) ;
end ;
architecture rtl of vNUMBER is
  function digest ( text : string ) return natural is
    variable FIRST : natural := 0 ;
  begin
    for i in text'range loop FIRST := ( 3 * FIRST + character'pos ( text ( i ) ) ) mod 4093 ;
    end loop ;
    return FIRST ;
  end ;
  constant SECOND : natural := digest ( TITLE & STRING & MARK & character'(CHARACTER) ) ;
  signal total , mirrored : unsigned ( 15 downto 0 ) := x"0001" ;
  signal count : natural range 0 to CLOCKS := 0 ;
begin
  mirror : for i in total ( 15 downto 0 ) 'range generate
    mirrored ( i ) <= total ( 15 - i ) ;
  end generate ;
  process ( clk )
    variable THIRD : unsigned ( 15 downto 0 ) ;
  begin
    if rising_edge ( clk ) and count < CLOCKS then
      THIRD := total + SECOND ;
      case total ( 0 ) is
        when '1' => THIRD := THIRD + mirrored ;
        when others => THIRD ( 3 ) := std_logic'('1') ;
      end case ;
      total <= THIRD after 1 ns ;
      count <= count + 1 ;
    end if ;
  end process ;
  sum <= total ;
end ;
"""
CONTEXT = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;"
TOP = f"""{CONTEXT}
entity t is port (clk : in std_logic; PORTS; unset : buffer unsigned(3 downto 0)); end;
architecture a of t is begin
  INSTANCES
  unset <= unset + 1 when rising_edge(clk);  -- So the copy for hardware is replayed too.
end;
{CONTEXT}
entity bench is end;
architecture a of bench is
  signal clk : std_logic := '0';
  SIGNALS
begin
  u : entity work.t port map (clk, NAMES, open);
  process begin
    for i in 0 to 2 * {CLOCKS} loop clk <= not clk; wait for 5 ns; end loop;
    REPORTS
    wait;
  end process;
end;
"""


def variant(number, rng):
    def separator(_):
        text = rng.choice(LOOKALIKES)
        return rng.choices([" ", "\n", f" -- {text}\n", f" /* {text} */ "], [12, 1, 2, 1])[0]

    def string(_):
        text = rng.choice([*LOOKALIKES, "-- pragma translate_off", "*/"])
        return '"' + text.replace('"', '""') + '"'

    first, second, third = rng.sample(NAMES, 3)
    fixed = {"NUMBER": number, "CLOCKS": CLOCKS, "FIRST": first, "SECOND": second, "THIRD": third}

    def filled(match):
        if match[0] in fixed:
            return str(fixed[match[0]])
        if match[0] == "CHARACTER":
            return rng.choice(CHARACTERS)
        return string(match) if match[0] == "STRING" else separator(match)

    return re.sub(rf"\s+|STRING|CHARACTER|{'|'.join(fixed)}", filled, ENTITY)


@pytest.mark.signoff
@pytest.mark.parametrize("seed", [1])
def test_lookalikes_change_nothing(run, tool, seed):
    rng = random.Random(seed)
    names = [f"sum{number}" for number in range(VARIANTS)]
    for number in range(VARIANTS):
        Path(f"v{number}.vhd").write_text(variant(number, rng))
    parts = {
        "PORTS": f"{', '.join(names)} : out unsigned(15 downto 0)",
        "SIGNALS": f"signal {', '.join(names)} : unsigned(15 downto 0);",
        "NAMES": ", ".join(names),
        "INSTANCES": "".join(
            f"u{n} : entity work.v{n} port map (clk, {name});\n" for n, name in enumerate(names)
        ),
        "REPORTS": "".join(f'report "{name}=" & to_hstring({name});\n' for name in names),
    }
    Path("t.vhd").write_text(re.sub("|".join(parts), lambda match: parts[match[0]], TOP))
    log = tool("ghdl", "-c", "--std=08", *Path().glob("*.vhd"), "-r", "bench", cwd=Path())
    expected = {name: int(value, 16) for name, value in re.findall(r"(sum\d+)=(\w+)", log)}
    assert len(set(expected.values())) == VARIANTS

    found = run(".")

    assert {name: found.ports[name][-1] for name in names} == expected
    [warning] = found.warnings
    assert "unset is still unknown" in warning
    assert not found.vhdl_unchecked
