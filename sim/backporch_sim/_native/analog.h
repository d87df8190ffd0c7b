// The analog side, as a running core sees it: a kernel of the Python models, and its arrays.
#pragma once
#include <cstdint>

struct Analog {
  int64_t (*kernel)(int64_t, void *, void *, void *, void *, void *, void *, void *, void *);
  void *arrays[8];

  // Answers the clocks `done`, and returns the clock up to which codes are now among the inputs.
  // The core calls it again there, or as soon as its clamp window is open, and at the very end.
  int64_t advance(int64_t done) const {
    return kernel(done, arrays[0], arrays[1], arrays[2], arrays[3], arrays[4], arrays[5], arrays[6],
                  arrays[7]);
  }
};
