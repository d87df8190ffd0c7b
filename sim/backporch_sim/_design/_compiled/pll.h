// Makes the clock of one instance of the core in pll.sv, from the edges of its input.
#pragma once
#include <algorithm>
#include <cmath>
#include <cstdint>

// Time is counted in BOARD_HALF_PERIOD parts of the board clock's half period. It wraps around.
using Time = uint64_t;
constexpr int64_t NEVER = int64_t(1) << 62;
// Events that are this close differ only by rounding.
constexpr int64_t TOGETHER = 1 << 10;

// Each edge of the output has its place in cycles of the input, so that no cycle is ever slipped.
class Pll {
 public:
  static constexpr double RATE_TOLERANCE = 0.05;
  Time due = NEVER;      // The output's next edge.
  double period = 0;     // That of the input.
  int64_t low_time = 0;  // That of the output.
  int64_t expected_ps;   // The input's period that the design has named, or 0.

  // `plan` is `backporch_pll_plan` in pll.sv.
  void start(const uint64_t *plan, bool input) {
    cycle = plan[0];
    high = plan[1];
    low = plan[2];
    first = plan[3];
    lock_cycles = plan[4];
    expected_ps = plan[5];
    was_high = input;
  }

  bool is_running() const { return cycles > 2; }
  bool is_locked() const { return cycles >= lock_cycles; }

  // Takes the input as it is now. Returns whether the PLL has locked or stopped.
  __attribute__((always_inline)) bool follow(Time now, bool input, bool reset, bool makes_clock) {
    const bool rose = input && !was_high;
    was_high = input;
    if (reset) {
      if (cycles == 0) return false;
      stop(now);
      return true;
    }
    if (!rose) return false;
    bool changed = false;
    if (is_locked() && int64_t(now - anchor) == whole_period) {
      anchor = now;
      ahead -= cycle;
    } else {
      changed = acquire(now);
      if (cycles < 2) return changed;
    }
    // Without a clock to make, it wakes only to see that the input has stopped.
    const int64_t wait = makes_clock ? int64_t(ahead * step) : patience + whole_period;
    due = now + std::max(int64_t(anchor - now) + wait, 2 * TOGETHER);
    return changed;
  }

  // The output is due to leave `level`. Returns false if the input has stopped instead.
  __attribute__((always_inline)) bool swing(Time now, bool level) {
    if (!level && (cycles < 2 || int64_t(now - anchor) > patience)) {
      stop(now);
      return false;
    }
    ahead += level ? low : high;
    due = anchor + int64_t(ahead * step);
    return true;
  }

  // Notes a fall of the input, which `follow` would miss if that clock is quiet.
  void see(bool input) { was_high &= input; }

 private:
  // The input's period, and the output's high time, low time and first delay, all in steps.
  int64_t cycle, high, low, first;
  int64_t lock_cycles;
  int64_t cycles = 0;  // The input's rises since it started, up to `lock_cycles`.
  double step;  // The time of one step.
  int64_t whole_period;
  int64_t patience;  // After this time without a rise, the input has stopped.
  Time anchor = 0;  // The input's last edge, without its jitter.
  int64_t ahead = 0;  // From there to the output's next edge.
  bool was_high;

  void stop(Time now) {
    cycles = 0;
    due = now + NEVER;
  }

  // Takes a rise that has not come exactly when expected. Returns whether the PLL has locked or
  // stopped. A second-order loop, which narrows as it settles, smooths an input that jitters.
  __attribute__((noinline)) bool acquire(Time now) {
    const double error = int64_t(now - anchor) - period;
    const bool lost = cycles >= 2 && std::abs(error) > period / 2;
    if (lost) stop(now);
    const bool locks = cycles == lock_cycles - 1;
    if (!is_locked()) cycles++;
    if (cycles <= 2 || std::abs(error) <= TOGETHER) {
      period += error;
      anchor = now;
    } else {
      const double gain = std::max(4.0 / (cycles + 2), 1.0 / 16);
      anchor = now - int64_t((1 - gain) * error);
      period += gain * gain / 3 * error;
    }
    ahead = cycles <= 2 ? cycle + first : ahead - cycle;
    step = period / cycle;
    low_time = low * step;
    whole_period = std::llround(period);
    patience = 2 * period;
    return lost || locks;
  }
};
