-- Replays a recording in GHDL's simulator. The names with dollar signs are filled in.
--
-- A word holds every signal that crosses the unit's border, to the outside or to a Verilog module
-- within it. A record is a stamp, which is odd if it starts a new instant, and then the word.
-- The recording may still be growing, so each line of the input allows some more records.

library ieee;
use ieee.std_logic_1164.all;

package backporch_replay is
  subtype word_type is std_logic_vector($top downto 0);
  type numbers is array (natural range <>) of integer;
  constant highs : numbers := ($highs);
  constant lows : numbers := ($lows);

  constant first : word_type := x"$first";
  signal stimulus : word_type := first;
  signal response : word_type := (others => '0');
  signal started : boolean := false;

  -- Stubs are numbered as they are elaborated. A place is a stub's first signal, or else -1.
  impure function claim return natural;
  function place(stub : natural) return integer;

  -- What is left of x in as many bits as the range needs.
  function wrapped(x, low, high : integer) return integer;

  function bits(x : std_ulogic; width : natural) return std_logic_vector;
  function bits(x : bit; width : natural) return std_logic_vector;
  function bits(x : boolean; width : natural) return std_logic_vector;
  function bits(x : integer; width : natural) return std_logic_vector;
  function bits(x : bit_vector; width : natural) return std_logic_vector;
  function value(x : std_logic_vector; signed : boolean) return std_ulogic;
  function value(x : std_logic_vector; signed : boolean) return bit;
  function value(x : std_logic_vector; signed : boolean) return boolean;
  function value(x : std_logic_vector; signed : boolean) return integer;
  function value(x : std_logic_vector; signed : boolean) return bit_vector;
end;

package body backporch_replay is
  shared variable claimed : natural := 0;

  impure function claim return natural is
  begin
    claimed := claimed + 1;
    return claimed - 1;
  end;

  function place(stub : natural) return integer is
    constant places : numbers := ($places);
  begin
    if stub > places'high then
      return -1;
    end if;
    return places(stub);
  end;

  function wrapped(x, low, high : integer) return integer is
    variable limit : positive := 1;
  begin
    if low <= x and x <= high then
      return x;
    end if;
    while limit <= high or -limit > low loop
      limit := 2 * limit;
    end loop;
    if low < 0 then
      return (x + limit) mod (2 * limit) - limit;
    end if;
    return x mod limit;
  end;

  function bits(x : std_ulogic; width : natural) return std_logic_vector is
  begin return (0 => x); end;

  function bits(x : bit; width : natural) return std_logic_vector is
  begin return (0 => to_stdulogic(x)); end;

  function bits(x : boolean; width : natural) return std_logic_vector is
  begin return bits(bit'val(boolean'pos(x)), 1); end;

  function bits(x : integer; width : natural) return std_logic_vector is
    constant whole : ieee.numeric_std.signed(31 downto 0) := ieee.numeric_std.to_signed(x, 32);
  begin return std_logic_vector(whole(width - 1 downto 0)); end;

  function bits(x : bit_vector; width : natural) return std_logic_vector is
  begin return to_stdlogicvector(x); end;

  function value(x : std_logic_vector; signed : boolean) return std_ulogic is
  begin return x(x'left); end;

  function value(x : std_logic_vector; signed : boolean) return bit is
  begin return to_bit(x(x'left)); end;

  function value(x : std_logic_vector; signed : boolean) return boolean is
  begin return x(x'left) = '1'; end;

  function value(x : std_logic_vector; signed : boolean) return integer is
  begin
    if signed then
      return ieee.numeric_std.to_integer(ieee.numeric_std.signed(x));
    end if;
    return ieee.numeric_std.to_integer(ieee.numeric_std.unsigned(x));
  end;

  function value(x : std_logic_vector; signed : boolean) return bit_vector is
  begin return to_bitvector(x); end;
end;

library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
use work.backporch_replay.all;

entity backporch_player is
end;

architecture replay of backporch_player is
  type byte_table is array (0 to 255) of std_logic_vector(7 downto 0);
  type integer_file is file of integer;

  function all_bytes return byte_table is
    variable table : byte_table;
  begin
    for n in table'range loop
      table(n) := bits(n, 8);
    end loop;
    return table;
  end;

  constant bytes : byte_table := all_bytes;
begin
  process
    file recording : integer_file;
    variable request : line;
    variable allowed, count : natural := 0;
    variable stamp : integer;
    variable word, last : word_type := first;
    variable parts : numbers(0 to word'length / 32 - 1);
    -- For each signal, the last record in which it was unknown, and whether it is never compared.
    variable unknown : numbers(highs'range) := (others => -1);
    variable skipped : bit_vector(highs'range) := "$skipped";

    procedure tell(what : string; n, value : integer; more : string := "") is
    begin
      report "backporch " & what & " " & integer'image(n) & " " & integer'image(value) & " " & more;
    end;

    procedure read_record is
      variable part, byte : integer;
    begin
      read(recording, stamp);
      for i in parts'range loop
        read(recording, part);
        if part /= parts(i) or count = 0 then
          parts(i) := part;
          for k in 4 * i to 4 * i + 3 loop
            byte := part mod 256;
            word(8 * k + 7 downto 8 * k) := bytes(byte);
            part := (part - byte) / 256;
          end loop;
        end if;
      end loop;
    end;

    procedure tell_difference(n : natural) is
      variable seen : string(1 to highs(n) - lows(n) + 1);
    begin
      for i in lows(n) to highs(n) loop
        seen(highs(n) - i + 1) := std_logic'image(response(i))(2);
      end loop;
      tell("differs", n, count, seen);
    end;

    -- Any level is right for a bit that is not driven, or that the design does not care about.
    procedure compare(n : natural) is
    begin
      for i in lows(n) to highs(n) loop
        case response(i) is
          when 'Z' | '-' => null;
          when 'U' | 'X' | 'W' => unknown(n) := count;
          when others =>
            if to_x01(response(i)) /= word(i) then
              tell_difference(n);
              wait;
            end if;
        end case;
      end loop;
    end;

    procedure play_record is
      constant is_new_instant : boolean := stamp mod 2 = 1;
    begin
      -- A further record of one instant was caused by a clock. Its data come just before the
      -- registers of the copy change, which is after 1 ns, and its clocks just after.
      if is_new_instant then
        wait for count * 1 us + 1 us - now;
      end if;
$data
      wait for 1 ps;
      -- Registers were recorded just before their clock's edge took effect.
      if is_new_instant and started then
$before_clocks
      end if;
$resets
      wait for 199 ps;
$clocks
      wait for 900 ps;
      if started then
$after_clocks
      else
        started <= true;
      end if;
    end;
  begin
    loop
      tell("reached", 0, count);
      readline(input, request);
      read(request, allowed);
      exit when allowed = 0;
      if count = 0 then
        file_open(recording, "backporch.recording", read_mode);
      end if;
      for step in 1 to allowed loop
        read_record;
        play_record;
        last := word;
        count := count + 1;
      end loop;
      for n in unknown'range loop
        if unknown(n) >= count - allowed then
          tell("unknown", n, unknown(n));
        end if;
      end loop;
    end loop;
    for n in skipped'range loop
      if skipped(n) = '1' then
        tell("skipped", n, 0);
      end if;
    end loop;
    tell("ended", 0, count);
    wait;
  end process;
end;
