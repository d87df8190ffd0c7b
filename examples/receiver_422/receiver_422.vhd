-- Takes a TLC5733A's 4:2:2 pins and gives Y, Cb and Cr on every clock.
-- Both pixels of a pair get the pair's colour.
library ieee;
use ieee.std_logic_1164.all;

entity receiver_422 is
    port (
        clk, rst    : in  std_logic;
        -- To and from the converter.
        adc_oe_n    : out std_logic;
        adc_y       : in  std_logic_vector(7 downto 0);
        adc_c       : in  std_logic_vector(7 downto 0);
        adc_c_is_cb : in  std_logic;
        -- To the rest of the design.
        y, cb, cr   : out std_logic_vector(7 downto 0)
    );
end entity;

architecture rtl of receiver_422 is
    constant BLACK   : std_logic_vector(7 downto 0) := 8d"16";
    constant NEUTRAL : std_logic_vector(7 downto 0) := 8d"128";
    -- Cr comes a clock after its pixel, so Y and Cb wait for it.
    signal y_before, c_before : std_logic_vector(7 downto 0);
begin
    process (clk) begin
        if rising_edge(clk) then
            adc_oe_n <= rst;
            if adc_oe_n then
                y_before <= BLACK;
                c_before <= NEUTRAL;
                y        <= BLACK;
                cb       <= NEUTRAL;
                cr       <= NEUTRAL;
            else
                y_before <= adc_y;
                c_before <= adc_c;
                y        <= y_before;
                if not adc_c_is_cb then
                    cb <= c_before;
                    cr <= adc_c;
                end if;
            end if;
        end if;
    end process;
end architecture;
