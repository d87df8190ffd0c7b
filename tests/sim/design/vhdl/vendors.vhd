-- Primitives from three vendors' libraries, a pad two levels down, records, and VHDL that is no
-- good in a simulator. The picture comes out two clocks late, with its luma through a memory.
library ieee;
use ieee.std_logic_1164.all;

package bus_types is
  type parity is (even, odd);
  type timing is record
    side : parity;
    valid : std_logic;
    column : integer range 0 to 3;
  end record;
end;

library ieee, unisim;
use ieee.std_logic_1164.all;
use unisim.vcomponents.all;

entity pads is
  port (level, release_pad : in std_logic; pad : inout std_logic_vector(1 downto 0);
        heard : out std_logic_vector(1 downto 0));
end;

architecture rtl of pads is
begin
  buffered : IOBUF port map (I => level, T => release_pad, O => heard(1), IO => pad(1));
  pad(0) <= not level when release_pad = '0' else 'Z';
  heard(0) <= pad(0);
end;

library ieee, altera_mf, lpm, unisim;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use altera_mf.altera_mf_components.all;
use lpm.lpm_components.all;
use unisim.vcomponents.all;
use work.bus_types.all;

entity vendors is
  port (
    clk, de : in std_logic;
    port_a, port_b, port_c : in std_logic_vector(7 downto 0);
    y, cb, cr : out std_logic_vector(0 to 7);
    ok : out std_logic;
    state : out timing;
    sense : in parity;
    product : out std_logic_vector(15 downto 0);
    ticks : out unsigned(7 downto 0);
    pad : inout std_logic_vector(1 downto 0);
    heard, dont_care, late : out std_logic_vector(1 downto 0)
  );
end;

architecture rtl of vendors is
  signal address, behind : integer range 0 to 15;
  signal count : unsigned(7 downto 0);
  signal age : unsigned(19 downto 0);
  signal b, c : std_logic_vector(7 downto 0);
  signal valid, feedback, fast : std_logic;
begin
  pll : MMCME2_BASE
    generic map (CLKIN1_PERIOD => 69.84, CLKFBOUT_MULT_F => 48.0, CLKOUT0_DIVIDE_F => 24.0,
                 STARTUP_WAIT => false)
    port map (CLKIN1 => clk, CLKFBIN => feedback, CLKFBOUT => feedback, CLKOUT0 => fast,
              RST => '0', PWRDWN => '0');

  memory : altsyncram
    generic map (operation_mode => "DUAL_PORT", width_a => 8, widthad_a => 4, numwords_a => 16,
                 width_b => 8, widthad_b => 4, numwords_b => 16, address_reg_b => "CLOCK0")
    port map (clock0 => clk, wren_a => '1', data_a => port_a, q_b => y,
              address_a => std_logic_vector(to_unsigned(address, 4)),
              address_b => std_logic_vector(to_unsigned(behind, 4)));

  multiplier : lpm_mult
    generic map (lpm_widtha => 8, lpm_widthb => 8, lpm_widthp => 16)
    port map (dataa => port_a, datab => port_b, result => product);

  pins : entity work.pads port map (count(3), '0', pad, heard);

  count <= count + 1 when rising_edge(fast);
  ticks <= count;
  with valid select dont_care <= "XX" when '0', "01" when '1';  -- Only Quartus needs no `others`.
  late <= std_logic_vector(age(19 downto 18));
  state <= (sense, valid, address mod 4);

  process (clk)
  begin
    if rising_edge(clk) then
      address <= address + 1;  -- It wraps around.
      behind <= address;
      case count(1 downto 0) is
        when "00" | "01" => null;
        when "10" => null;
        when "11" => null;
      end case;
      age <= age + 1;
      b <= port_b;
      c <= port_c;
      cb <= b;
      cr <= c;
      valid <= de;
      ok <= valid;
    end if;
  end process;
end;
