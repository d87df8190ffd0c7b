"""A value is converted by its parameter's own type, or refused."""

import subprocess

import pytest

from backporch_common.errors import InputError

DECLARATIONS = """
  parameter [47:0] STEP = 0, parameter PLAIN = 0, parameter integer HZ = 27000000,
  parameter real GAIN = 1.0, parameter [7:0] LEVEL = 16, parameter signed [7:0] OFFSET = 0,
  parameter NAME = "ntsc", parameter [31:0] CODE = "ntsc", parameter W = 4,
  parameter [W-1:0] MASK = 0
"""
SHOWN = {"GAIN": "%0.3f", "NAME": "%0s", "CODE": "%0s"}


@pytest.fixture
def values(write, read):
    write({"t.sv": f"module t #({DECLARATIONS}) (input clk); endmodule\n"})
    return lambda given: read("t.sv", top_parameters=given).parameters


RIGHT = [
    ({"STEP": "3000000000"}, "3000000000"),
    ({"STEP": 3_000_000_000}, "3000000000"),
    ({"PLAIN": "3000000000"}, "3000000000"),
    ({"PLAIN": "-3000000000"}, "-3000000000"),
    ({"PLAIN": "1e23"}, "1" + 23 * "0"),
    ({"LEVEL": "01_"}, "1"),
    ({"PLAIN": "false"}, "0"),
    ({"PLAIN": True}, "1"),
    ({"PLAIN": "-3"}, "-3"),
    ({"PLAIN": "0x1F"}, "31"),
    ({"PLAIN": "4'b1001"}, "9"),
    ({"HZ": "27e6"}, "27000000"),
    ({"HZ": "13_500_000"}, "13500000"),
    ({"HZ": "0xFFFFFFFF"}, "-1"),
    ({"GAIN": ".5"}, "0.500"),
    ({"GAIN": "-2"}, "-2.000"),
    ({"LEVEL": "8'd20"}, "20"),
    ({"LEVEL": "'1"}, "255"),
    ({"LEVEL": "0b00001111"}, "15"),
    ({"OFFSET": "-128"}, "-128"),
    ({"NAME": "1080"}, "1080"),
    ({"NAME": '"a;b"'}, "a;b"),
    ({"NAME": "a\\b); $finish"}, "a\\b); $finish"),
    ({"CODE": "pal"}, "pal"),
    ({"W": "9", "MASK": "300"}, "300"),
]


def test_icarus_finds_each_value_as_it_was_meant(values, write, need):
    need("iverilog")
    bench = ""
    for number, (given, _) in enumerate(RIGHT):
        overrides = ", ".join(f".{name}({value})" for name, value in values(given).items())
        name = next(reversed(given))
        bench += f"t #({overrides}) u{number}(1'b0);\n"
        bench += f'initial #{number} $display("{SHOWN.get(name, "%0d")}", u{number}.{name});\n'
    write({"bench.sv": f"module bench;\n{bench}endmodule\n"})
    subprocess.run(["iverilog", "-g2012", "-o", "bench", "bench.sv", "t.sv"], check=True)
    printed = subprocess.check_output(["vvp", "bench"], text=True).splitlines()
    assert printed == [shown for _, shown in RIGHT]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("HZ", "27MHz", "a whole number from -2147483648 to 2147483647"),
        ("HZ", "3000000000", "a whole number from"),
        ("HZ", "1.5", "a whole number from"),
        ("GAIN", "1,5", "a real number"),
        ("GAIN", "nan", "a real number"),
        pytest.param("GAIN", 400 * "9", "a real number", id="beyond any float"),
        ("HZ", "1.0000000000000000001e1", "a whole number from"),
        ("LEVEL", "300", "from 0 to 255"),
        ("LEVEL", "-1", "from 0 to 255"),
        ("LEVEL", "8'd300", "from 0 to 255"),
        ("LEVEL", "8'hZG", "from 0 to 255"),
        ("LEVEL", "00001111", "0b00001111 for bits"),
        ("OFFSET", "128", "from -128 to 127"),
        ("MASK", "16", "from 0 to 15"),
        ("CODE", "secam", "at most 4 characters"),
        ("PLAIN", "1080p", "a string needs double quotes"),
        ("PLAIN", "2+3", "a number"),
        ("PLAIN", "1); initial $finish; //", "a number"),
        ("NAME", '"a"), .W("b"', "one string"),
        ("S(1), .W", "2", "has no parameter .* its parameters are STEP, PLAIN"),
    ],
)
def test_what_does_not_parse_or_fit_is_refused(name, value, cause, values):
    with pytest.raises(InputError, match=cause):
        values({name: value})


@pytest.mark.parametrize("defines", [{"A": "1\nmodule"}, {"A B": 1}])
def test_a_macro_is_a_name_and_one_line(defines, write, read):
    write({"t.v": "module t; endmodule"})
    with pytest.raises(InputError, match=r"not the name|one line"):
        read(defines=defines)


@pytest.mark.signoff
def test_the_values_reach_the_running_design(write, simulate):
    top = """package kinds; typedef enum {SLOW, FAST = 5} speed; endpackage
    module t #(parameter [47:0] STEP = 0, BYPASS = 0, parameter string S = "", parameter real G = 0,
               parameter kinds::speed E = kinds::SLOW) (input clk);
      localparam [47:0] IN_SOURCE = 3000000000;
      initial $display("%0d %0d %s %0.2f %0d", STEP, BYPASS, S, G, E);
    endmodule"""
    write({"t.sv": top})
    given = {"STEP": "3000000000", "BYPASS": "false", "S": "café", "G": "1.25", "E": "FAST"}
    result, printed = simulate("t.sv", top_parameters=given)
    assert printed == ["3000000000 0 café 1.25 5"]
    assert result.warnings == [
        "t.sv:4: a number without a size has only 32 bits here, and more in some tools: 3000000000"
    ]


@pytest.mark.parametrize(
    ("keyword", "given", "is_taken"),
    [
        ("n: int = 1", "1.5", False),
        ("n=False", "7", False),
        ("n=1", "1.5", True),
        ("n: bool = False", "1", True),
    ],
)
def test_a_number_must_suit_a_keyword_of_amaranth(keyword, given, is_taken, write, read):
    component = f"""from amaranth.hdl import Module
from amaranth.lib import wiring
class t(wiring.Component):
    def __init__(self, {keyword}):
        super().__init__(dict(y=wiring.Out(int(2 * n))))
    def elaborate(self, platform):
        return Module()
"""
    write({"t.py": component})
    if is_taken:
        assert read("t.py", top_parameters={"n": given}).ports["y"].width == 2 * float(given)
    else:
        with pytest.raises(InputError, match=f"n takes a value of the type .*, not '{given}'"):
            read("t.py", top_parameters={"n": given})


@pytest.mark.parametrize(("given", "width"), [("false", 1), ("True", 2), ("off", None)])
def test_a_keyword_of_amaranth_takes_the_type_of_its_default(given, width, write, read):
    component = """from amaranth.hdl import Module
from amaranth.lib import wiring
class t(wiring.Component):
    def __init__(self, wide=False):
        super().__init__({"y": wiring.Out(2 if wide else 1)})
    def elaborate(self, platform):
        return Module()
"""
    write({"t.py": component})
    if width:
        assert read("t.py", top_parameters={"wide": given}).ports["y"].width == width
    else:
        with pytest.raises(InputError, match="wide takes a value of the type bool, not 'off'"):
            read("t.py", top_parameters={"wide": given})
