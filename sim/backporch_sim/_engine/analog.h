// The analog side, as a running core sees it: a kernel of the Python models, and its arrays.
#pragma once
#include <algorithm>
#include <cstdint>

struct Analog {
  // The fields of `AdvanceArrays`, in backporch_models/analog/_advance.py, in the same order.
  struct Block {
    void *plan, *nodes, *runs, *table;
    const float *levels;
    void *pulse, *inputs, *outputs;
  };
  int64_t (*kernel)(int64_t done, const Block *);
  Block block;

  // Answers the clocks `done`, and returns the clock up to which codes are now among the inputs.
  // The core calls it again there, or as soon as its clamp window is open, and at the very end.
  int64_t advance(int64_t done) const { return kernel(done, &block); }

  // The other thread has just written the inputs and the levels. Asking for those of a later call
  // now lets them arrive while the RTL runs, and not while the kernel waits.
  template <typename Inputs>
  void prefetch(const Inputs *inputs, int64_t done, int64_t ready, int64_t clocks) const {
    constexpr int64_t ahead = 128, line_bytes = 64;
    if (ready + ahead > clocks) return;
    for (int64_t clock = done; clock < ready; clock += line_bytes / sizeof(float))
      for (int channel = 0; channel < 3; channel++)
        __builtin_prefetch(block.levels + channel * clocks + clock + ahead);
    const int64_t step = std::max<int64_t>(1, line_bytes / sizeof(Inputs));
    for (int64_t clock = done; clock < ready; clock += step)
      __builtin_prefetch(inputs + clock + ahead, 1);
  }
};

// The same for a chip whose clock may rise at any time. Times are in periods of the board's clock.
template <typename Inputs> struct TimedAnalog {
  int64_t (*kernel)(int64_t edge, int64_t tick, double time, const void *arrays);
  int64_t room;  // The most edges that this block may have.
  // The fields of `_SampleArrays`, in backporch_models/analog/_timed.py, in the same order.
  struct Arrays {
    void *plan, *sampling, *nodes, *edges, *table, *levels, *pulse;
    const double *times;  // When each tick of the source starts, and when the last has ended.
    const Inputs *board;  // The board's levels and the source's lines during each tick.
    void *inputs, *outputs;
  } arrays;

  // Fills inputs[edge] for an edge at `time`, in `tick`. The outputs of all earlier edges are due.
  void sample(int64_t edge, int64_t tick, double time) const { kernel(edge, tick, time, &arrays); }
};
