"""Legal Verilog keeps its meaning, whatever its comments, strings, macros and names resemble.

Each seed makes a module that prints what it computes. Icarus, on the files as they are, is the
judge of what that must be.
"""

import random
import subprocess

import pytest

DECOYS = (
    *("module fake(input a);", "endmodule", "altsyncram m();", "missing_ip u(.a(b));"),
    *("`include 'gone.vh'", "`define LEVEL 1", "`endif", "`ifdef", "$readmemh('gone.hex', m);"),
    *("synopsys full_case parallel_case", "synthesis translate_off", "verilator is fast"),
    *("verilator lint_off is what I tried", "8'h1FF", "wire [7:0] y;", ", ,", "generate if"),
    *("import gone::*;", "a[7 -: 0]", "(* refused *)", "%d", "café"),
)
NAMES = (
    *("altsyncram", "endmodule_", "module_", "BUFG", "full_case", "readmemh", "generated_1"),
    *("\\module ", "\\a/b ", "\\wire,x ", "logic", "bit", "do", "a$b"),
)


class ModuleMaker:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.name = f"m{seed}"
        self.names = self.random.sample(NAMES, len(NAMES))

    def text(self):
        pieces = [self.strings, self.macros, self.conditions, self.implicit_net, self.cases]
        pieces += [self.numbers, self.ports]
        self.random.shuffle(pieces)
        body = [piece(f"{self.name}_{number}") for number, piece in enumerate(pieces)]
        words = f"module {self.name} ( ) ; {' '.join(body)} endmodule \n".split(" ")
        return "".join(word.replace("~~", " ") + self.gap() for word in words)

    def gap(self):
        """What may stand between two tokens. Pieces write ~~ for a space that must stay one."""
        decoy = self.random.choice(DECOYS).replace("'gone", '"gone')
        return self.random.choices([" ", "\n", f" /* {decoy} */ ", f" // {decoy}\n"], [8, 1, 1, 1])[
            0
        ]

    def new_name(self):
        return self.names.pop().replace(" ", "~~")

    def number(self):
        return self.random.randrange(256)

    def shown(self, label, form, value):
        return f'reg~~{label}_done~~=~~0; always @( posedge t.clk ) if ( !{label}_done && t.late ) begin {label}_done <= 1 ; $display( "{label}~~{form}" , {value} ) ; end'  # noqa: E501

    def strings(self, label):
        decoys = [decoy for decoy in DECOYS if decoy.isascii()]
        text = " ".join([*self.random.sample(decoys, 3), "// /*", '\\"']).replace(" ", "~~")
        return self.shown(label, "%0s", f'"{text}"')

    def macros(self, label):
        net = self.new_name()
        define = f"\n`define~~{label}(a,b)~~((a)~~-~~\\\n~~(b))~~//~~+~~1\n"
        width = f"\n`define~~{label}_W~~8\n"
        value = f"`{label}(`{label}_W'd{self.number()},-{self.number()})"
        return f"{define}{width} wire [ 9 : 0 ] {net} = {value} ; {self.shown(label, '%0d', net)}"

    def conditions(self, label):
        net = self.new_name()
        define = self.random.choice([f"\n`define~~{label}\n", ""])
        branches = [f"wire [7:0] {net} = {self.number()} ;" for _ in range(2)]
        dead = '\n`ifdef~~NEVER\n missing_ip u ( ) ; \n`include~~"gone.vh"\n`endif\n'
        choice = f"\n`ifdef~~{label}\n {branches[0]} \n`else\n {branches[1]} \n`endif\n"
        return f"{define}{dead}{choice} {self.shown(label, '%0d', net)}"

    def implicit_net(self, label):
        """The net outside is not the one in the block, and nor is the function's argument."""
        net = self.new_name()
        level = self.random.randrange(2)
        block = f"generate if ( 1 ) begin wire {net} = {level} ; end endgenerate"
        function = f"function {label}_f ( input {net} ) ; {label}_f = {net} ; endfunction"
        shown = self.shown(label, "%b", f"{{ {net} , {label}_f ( 1'b{level} ) }}")
        return f"{block} assign {net} = {1 - level} ; {function} {shown}"

    def cases(self, label):
        """No hint in a comment may make the first of two matches, or no match, an error."""
        net = self.new_name()
        items = f"t.late : {net} = {self.number()} ; t.late : {net} = {self.number()} ;"
        hint = "/*~~synopsys~~full_case~~parallel_case~~*/"
        block = f"always @( negedge t.clk ) case ( 1'b1 ) {hint} {items} endcase"
        return f"reg [7:0] {net} = 0 ; {block} {self.shown(label, '%0d', net)}"

    def numbers(self, label):
        forms = [f"8'h0{self.number():02x}", f"8~~'d~~{self.number()}", "2'hF", "8'b1010_0101"]
        return self.shown(label, "%h", f"{{ {' , '.join(self.random.sample(forms, 3))} }}")

    def ports(self, label):
        """A comma with nothing before it leaves a port open."""
        net = self.new_name()
        instance = f"adder {label}_u ( 8'd{self.number()} , , {net} ) ;"
        return f"wire [7:0] {net} ; {instance} {self.shown(label, '%0d', net)}"


ADDER = """module adder(a, spare, y);
  input [7:0] a; output spare; output [7:0] y; wire [7:0] y = a + 1;
endmodule
"""
BENCH = """module bench;
  reg clk = 0;
  t t(clk);
  initial repeat (40) #1 clk = !clk;
endmodule
"""


@pytest.fixture
def design(write, need):
    """Writes the modules of some seeds under one top. Returns their files, and what they print."""
    need("iverilog")

    def write_design(seeds):
        files = {f"m{seed}.v": ModuleMaker(seed).text() for seed in seeds}
        instances = " ".join(f"m{seed} u{seed}();" for seed in seeds)
        counter = "reg [3:0] n = 0; wire late = n > 5; always @(posedge clk) n <= n + (n < 9);"
        files["t.v"] = f"{ADDER}module t(input clk); {counter} {instances} endmodule\n"
        write(files | {"bench.v": BENCH})
        printed = icarus(files, "-g2005")
        assert len(printed) == 7 * len(seeds)
        return list(files), printed

    return write_design


def icarus(files, language):
    command = ["iverilog", language, "-gno-xtypes", "-o", "bench", "bench.v", *map(str, files)]
    subprocess.run(command, check=True)
    return sorted(subprocess.check_output(["vvp", "bench"], text=True).splitlines())


def test_the_one_text_means_to_icarus_what_the_files_do(design, read):
    files, printed = design(range(20))
    found = read(files)
    assert icarus([found.verilog], "-g2012") == printed
    assert all("taken for a new net of one bit" in warning for warning in found.warnings)


@pytest.mark.signoff
def test_cosim_prints_what_icarus_does(design, simulate):
    files, printed = design(range(100, 200))
    result, in_cosim = simulate(files)
    assert sorted(in_cosim) == printed
    assert result.passed
