"""A replacement's times at its pins: against the chip's, and against IceStorm's own tools."""

import re
import subprocess
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

from backporch_synth import bitstream, export_replacement
from backporch_synth._boards._sdf import Delays, Silicon, Span

LATE = {"adc_latency": 3}
# From the datasheets: output delay, output hold, setup and hold, in nanoseconds.
CHIP_NS = {
    "tlc5733a": (30, None, 5, None),
    "tlv5734": (18, None, 3, 0),
    "sda9205": (25, 6, 7, 6),
    "hi2303": (11, 4.5, 3.5, 4.5),
}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    @cache
    def build(chip):
        folder = tmp_path_factory.mktemp(chip)
        return bitstream(chip, "hx8k-breakout", folder, replace=True, parameters=LATE)

    return build


@pytest.fixture
def unpacked(built, need, tmp_path):
    """An image as IceStorm's text, and its constraints."""

    def unpack(chip):
        subprocess.run([need("iceunpack"), built(chip).image, tmp_path / "image.asc"], check=True)
        [pcf] = (file for file in built(chip).files if file.suffix == ".pcf")
        (tmp_path / "pins.pcf").write_text(re.sub("set_frequency.*", "", pcf.read_text()))
        return "-p", tmp_path / "pins.pcf", tmp_path / "image.asc"

    return unpack


@pytest.mark.signoff
@pytest.mark.parametrize("chip", CHIP_NS)
def test_no_time_is_worse_than_the_chips(built, chip):
    image = built(chip)
    assert image.meets_timing
    assert bytes.fromhex("7eaa997e") in image.image.read_bytes()[:200]
    judged = {time.kind: time for time in image.pin_timing if time.limit_ns is not None}
    kinds = ("output delay", "output hold", "setup", "hold")
    assert tuple(judged[k].limit_ns if k in judged else None for k in kinds) == CHIP_NS[chip]
    assert all(time.margin_ns >= 0 for time in judged.values())
    [parts] = (file for file in image.files if file.name.endswith("_parts.md"))
    assert re.search(r"settle within \d+\.\d ns of ADC_CLK", parts.read_text("utf-8"))


def cell_delays(icetime):
    """IceStorm's least and greatest delay through each kind of cell, from pin to pin."""
    share = Path(icetime).resolve().parents[1] / "share"
    [timings] = share.glob("*ice*/**/timings_hx8k.txt")
    delays = defaultdict(dict)
    for kind, *words in filter(None, map(str.split, timings.read_text().splitlines())):
        if kind == "CELL":
            [cell] = words
        elif kind == "IOPATH" and "*" not in words[2]:
            path = words[0].removeprefix("posedge:"), words[1]
            ns = [float(ps) / 1000 for edge in words[2:] for ps in edge.split(":")]
            ns += delays[cell].get(path, [])
            delays[cell][path] = min(ns), max(ns)
    return delays


def clock_to_output(netlist, delays):
    """The least and the greatest time from the CLK pin to a net of icetime's netlist."""
    into = defaultdict(list)
    # Every segment of a wire ends in the number of its net.
    netlist = re.sub(r"\(seg_\w+_(\d+)\)", r"(net_\1)", netlist)
    for cell, body in re.findall(r"^  (\w+) (?:#|\w+ )\((.*?)\);", netlist, re.M | re.S):
        pins = dict(re.findall(r"\.(\w+)\((\S+)\)", body))
        for (source, sink), span in delays[cell].items():
            if cell == "LogicCell40" and sink == "lcout":
                taken = (source == "clk") == pins["SEQ_MODE"].startswith("4'b1")
            elif cell == "PRE_IO" and sink == "PADOUT":
                taken = source == ("DOUT0" if pins["PIN_TYPE"][5:7] == "10" else "OUTPUTCLK")
            elif cell == "PRE_IO":
                taken = source == "PADIN"
            else:
                taken = cell != "IO_PAD" or (sink == "DOUT") == (pins["PACKAGEPIN"] == "CLK")
            if taken and source in pins and sink in pins:
                into[pins[sink]].append((pins[source], span))

    @cache
    def arrival(net):
        if net == "CLK":
            return 0, 0
        found = [(a[0] + d[0], a[1] + d[1]) for source, d in into[net] if (a := arrival(source))]
        if not found:
            return None
        return min(least for least, _ in found), max(most for _, most in found)

    return arrival


@pytest.mark.signoff
@pytest.mark.parametrize("chip", CHIP_NS)
def test_icetime_finds_the_same_clock_to_output_times(built, unpacked, need, chip, tmp_path):
    """icetime reads the image itself. Its own sums stop short of the pads and of the clock tree,
    so the cells of its netlist are summed here. It has no path to a pad's enable."""
    icetime = need("icetime")
    netlist = tmp_path / "netlist.v"
    command = [icetime, "-d", "hx8k", "-P", "ct256", "-o", netlist, *unpacked(chip)]
    subprocess.run(command, check=True, capture_output=True)
    arrival = clock_to_output(netlist.read_text(), cell_delays(icetime))
    pins = export_replacement(chip, LATE).pins
    data = (p for p in pins if p.in_socket and p.direction == "output" and p.port != "clp_out")
    least, most = zip(*(arrival(pin.name) for pin in data), strict=True)
    ours = {time.kind: time for time in built(chip).pin_timing if time.pins != "ADC_CLK"}
    print(chip, min(least), max(most), ours["output hold"].ns, ours["output delay"].ns)
    assert ours["output delay"].ns == pytest.approx(max(most), abs=0.3)
    assert ours["output hold"].ns == pytest.approx(min(least), abs=0.5)
    assert max(most) <= CHIP_NS[chip][0]
    assert min(least) >= (CHIP_NS[chip][1] or 0)


@pytest.mark.signoff
@pytest.mark.parametrize("chip", ["hi2303", "tlv5734"], ids=["io_registers", "input_delay"])
def test_a_tuned_image_still_does_what_its_verilog_does(built, unpacked, need, chip, tmp_path):
    """IceStorm turns the image back into Verilog, and both get the same random inputs."""
    image = subprocess.check_output([need("icebox_vlog"), "-s", "-d", "ct256", *unpacked(chip)])
    (tmp_path / "image.v").write_bytes(image)
    replacement = export_replacement(chip, LATE)
    clock, *pins = replacement.pins
    inputs = [pin.name for pin in pins if pin.direction == "input"]
    outputs = [pin.name for pin in pins if pin.direction == "output"]
    controls = ", ".join(name for name in inputs if not name.startswith("ADC_"))

    def wired(bus):
        ends = [f".{name}({bus}[{bit}])" for bit, name in enumerate(outputs)]
        return ", ".join([*ends, *(f".{name}({name})" for name in [clock.name, *inputs])])

    (tmp_path / "bench.v").write_text(f"""
        module bench;
          reg {", ".join(f"{name} = 0" for name in [clock.name, *inputs])};
          wire [{len(outputs) - 1}:0] wanted, seen;
          {replacement.name} source ({wired("wanted")});
          chip image ({wired("seen")});
          initial repeat (1500) begin
            {{{", ".join(name for name in inputs if name.startswith("ADC_"))}}} = $random;
            if ($random % 8 == 0) {{{controls}}} = $random;
            #1 CLK = 1;
            #1 $display("%b %b", wanted, seen);
            CLK = 0;
          end
        endmodule
    """)
    sources = [file for file in built(chip).files if file.suffix == ".v"]
    build = [need("iverilog"), "-g2012", "-s", "bench", "bench.v", "image.v", *sources]
    subprocess.run(build, cwd=tmp_path, check=True)
    words = subprocess.check_output([need("vvp"), "a.out"], cwd=tmp_path, text=True).split()
    assert len(set(words)) > 500
    assert words[0::2] == words[1::2]


SDF = r"""
    (INTERCONNECT CLK\$sb_io/D_IN_0 ff/CLK (1000:1000:1000) (1000:1000:1000))
    (INTERCONNECT CLK\$sb_io/D_IN_0 R\$sb_io/OUTPUT_CLK (1000:1000:1000) (1000:1000:1000))
    (INTERCONNECT D\$sb_io/D_IN_0 ff/I0 (2000:2200:2500) (2000:2200:2500))
    (INTERCONNECT ff/O Q\$sb_io/D_OUT_0 (3000:3000:4000) (3000:3000:4000))
    (INTERCONNECT ff/O R\$sb_io/D_OUT_0 (9000:9000:9000) (9000:9000:9000))
    (INTERCONNECT D\$sb_io/D_IN_0 Q\$sb_io/OUTPUT_ENABLE (7000:7000:7000) (7000:7000:7000))
    (INSTANCE ff)
    (IOPATH CLK O (500:500:500) (500:500:500))
    (SETUPHOLD (posedge I0) (posedge CLK) (400:400:400) (100:100:100))
"""


def test_pin_times_count_from_the_clock_pin():
    delays = Delays(SDF, Silicon())
    assert delays.between(["CLK"], ["Q"]) == (1 + 0.5 + 3, 1 + 0.5 + 4)
    assert delays.setup_and_hold(["D"], "CLK") == pytest.approx((2.5 + 0.4 - 1, 1 + 0.1 - 2))
    assert delays.between(["D"], ["Q"]) is None
    assert delays.between(["D"], ["Q"], enables=True) == (7, 7)


def test_the_pads_count_and_only_the_logic_is_faster_at_the_fast_corner():
    pads = {"pad_in": 10, "pad_out": 20, "cell_in": 40, "cell_out": 80, "cell_register": 160}
    silicon = Silicon(fast_share=0.5, **{name: Span(ns, ns) for name, ns in pads.items()})
    slow = Delays(SDF, silicon)
    fast = Delays(SDF, silicon, fast=True)
    assert slow.between(["CLK"], ["Q"]).most == 10 + 40 + 5.5 + 80 + 20
    assert fast.between(["CLK"], ["R"]).most == 10 + (40 + 1 + 160) / 2 + 20
