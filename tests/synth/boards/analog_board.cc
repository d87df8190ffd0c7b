// The analog side of a replacement's board, round the Verilated module `boards`. It reads `Setup`
// and one period of `Sample`s, and writes a `Seen` after each edge. All figures are in SI units.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <vector>

#include "Vboards.h"

// `kBarePump` is the first drawing's pump: a resistor from the pin to the coupling capacitor.
enum Circuit { kPump, kClpv, kDac, kBarePump };

struct Setup {
  double board, circuit, clocks, period, seconds, supply, middle;
  // R1 is the pump's resistor, or else the bias. C2 holds black, or is in the DAC's first pole.
  double source_ohms, c1, r1, c2, switch_ohms, r2, r3, c3, r7, r8, dac_gain;
  double buffer_ohms, buffer_amps, buffer_offset, driver_ohms, series_ohms, adc_ohms, adc_amps;
  // The FPGA's pin leaks `pin_amps`, and stops `pin_drop` short of a rail. If it is `isolated`, a
  // switch parts it from CLP OUT. `stray` is the capacitance between the pump's switches and R1.
  double pin_amps, pin_drop, isolated, stray, switch_amps;
  double start[3], leak[3], thresholds[3][255];
};

// The volts on one channel's capacitors, and at the output of its last buffer.
struct Channel {
  double on_c1, on_c2, on_c3, on_stray, out;
};

// One clock of a channel's inputs. `leak` is C1's, and `window` closes the switches of `kClpv`.
struct Inputs {
  double video, leak;
  bool driven, high, window;
};

double buffer_input_amps(const Setup& s, double volts) {
  return s.buffer_amps + volts / s.buffer_ohms;
}

// The current that `siemens` to `toward` drives into a node of `open` volts behind `ohms`.
double pull(double siemens, double toward, double open, double ohms) {
  return siemens * (toward - open) / (1 + siemens * ohms);
}

double pin_volts(const Setup& s, const Inputs& in) {
  return in.high ? s.supply - s.pin_drop : s.pin_drop;
}

// Steps C1 and its buffer, with `siemens` from that node to `toward`. Returns the current in them.
double couple(const Setup& s, Channel& c, const Inputs& in, double siemens, double toward) {
  const double open = in.video + c.on_c1;
  const double amps = pull(siemens, toward, open, s.source_ohms);
  const double coupled = open + amps * s.source_ohms;
  c.on_c1 += (amps - in.leak - buffer_input_amps(s, coupled)) * s.seconds / s.c1;
  c.out = coupled + s.buffer_offset;
  return amps;
}

void step_pump(const Setup& s, Channel& c, const Inputs& in) {
  // R8 comes from the last buffer, whose output is C2's volts and two offsets above C1's node.
  couple(s, c, in, 1 / s.r8, in.video + c.on_c1 + c.on_c2 + 2 * s.buffer_offset);
  double siemens = 1 / (in.high ? s.r1 + s.r7 : s.r1);
  if (in.driven) {
    c.on_stray = in.high ? s.supply : 0;
  } else {
    // With both switches open, only the stray's charge flows. This is its mean over a clock.
    siemens = s.stray ? -std::expm1(-s.seconds / (s.r1 * s.stray)) * s.stray / s.seconds : 0;
  }
  const double open = c.out + c.on_c2;
  const double amps = pull(siemens, c.on_stray, open, s.driver_ohms);
  const double held = open + amps * s.driver_ohms;
  if (!in.driven && s.stray) c.on_stray -= amps * s.seconds / s.stray;
  c.on_c2 += (amps - 2 * s.switch_amps - buffer_input_amps(s, held)) * s.seconds / s.c2;
  c.out = held + s.buffer_offset;
}

void step_bare_pump(const Setup& s, Channel& c, Inputs in) {
  if (!in.driven) in.leak += s.pin_amps;
  couple(s, c, in, in.driven / s.r1, pin_volts(s, in));
}

void step_clpv(const Setup& s, Channel& c, Inputs in) {
  in.leak += s.switch_amps;
  const double to_c1 = couple(s, c, in, in.window / s.switch_ohms, c.on_c2);
  double from_pin = in.driven ? (pin_volts(s, in) - c.on_c2) / s.r1 : -s.pin_amps;
  if (s.isolated && !in.window) from_pin = 0;
  c.on_c2 += (from_pin - to_c1 - 2 * s.switch_amps) * s.seconds / s.c2;
}

// The pin is always driven, so what it would leak does not count.
void step_dac(const Setup& s, Channel& c, const Inputs& in) {
  couple(s, c, in, 1 / s.r1, s.middle);
  const double onward = (c.on_c2 - c.on_c3) / s.r3;
  c.on_c2 += ((pin_volts(s, in) - c.on_c2) / s.r2 - onward) * s.seconds / s.c2;
  c.on_c3 += (onward - buffer_input_amps(s, c.on_c3)) * s.seconds / s.c3;
  // The filter's buffer adds its offset once, and the summer adds its own twice.
  c.out += s.dac_gain * (c.on_c3 - s.supply / 2) + 3 * s.buffer_offset;
}

struct Sample {
  float volts[3];
  uint32_t controls;
};

struct Seen {
  uint32_t ports;
  float volts_at_adc_a;
};

int main() {
  Setup s;
  if (!std::fread(&s, sizeof s, 1, stdin)) return 1;
  std::vector<Sample> samples(s.period);
  if (!std::fread(samples.data(), sizeof(Sample) * samples.size(), 1, stdin)) return 1;
  Vboards top;
  top.board = static_cast<uint8_t>(s.board);
  Channel channels[3];
  double at_adc[3];
  for (int k = 0; k < 3; k++) {
    const double start = s.start[k];
    channels[k] = {start, start, 0, start, 0};
    if (s.circuit == kPump) channels[k].on_c2 = -s.buffer_offset;
    if (s.circuit == kDac) channels[k].on_c2 = channels[k].on_c3 = s.supply / 2;
  }

  for (size_t clock = 0; clock < s.clocks; clock++) {
    const Sample& sample = samples[clock % samples.size()];
    top.codes = 0;
    for (int k = 0; k < 3; k++) {
      const bool driven = top.clamp_driven >> k & 1;
      const bool high = top.clamp_high >> k & 1;
      const Inputs in = {sample.volts[k], s.leak[k], driven, high, top.switch_closed != 0};
      if (s.circuit == kPump) step_pump(s, channels[k], in);
      if (s.circuit == kClpv) step_clpv(s, channels[k], in);
      if (s.circuit == kDac) step_dac(s, channels[k], in);
      if (s.circuit == kBarePump) step_bare_pump(s, channels[k], in);
      const double out = channels[k].out;
      const double load = (out - s.middle) / s.adc_ohms + s.adc_amps;
      at_adc[k] = out - load * s.series_ohms / (1 + s.series_ohms / s.adc_ohms);
      const double* steps = s.thresholds[k];
      top.codes |= (std::lower_bound(steps, steps + 255, at_adc[k]) - steps) << 8 * k;
    }
    top.controls = sample.controls;
    for (const int level : {0, 1}) {
      top.clk = level;
      top.eval();
    }
    const Seen seen = {top.ports, static_cast<float>(at_adc[0])};
    std::fwrite(&seen, sizeof seen, 1, stdout);
  }
}
