// Runs a profiling build of the harness on the stimulus in a file, for the compiler to learn from.
#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "analog.h"

extern "C" {
int64_t backporch_state_words();
void backporch_power_up(void *state);
int64_t backporch_run(void *state, const void *inputs, void *outputs, int64_t clocks, const Analog *);
}

static int64_t clocks;

// As the closed loop does: short runs, and single clocks for about a sixteenth of the time.
static int64_t advance(int64_t done, const Analog::Block *) {
  return std::min(clocks, done % 1024 < 64 ? done + 1 : done + 64 - done % 64);
}

// Arguments: the file, its clocks, and the bytes of one clock's inputs and of its outputs.
int main(int, char **arguments) {
  clocks = std::atol(arguments[2]);
  int64_t input_bytes = std::atol(arguments[3]);
  void *inputs = std::calloc(clocks, input_bytes);
  void *outputs = std::calloc(clocks, std::atol(arguments[4]));
  void *state = std::calloc(backporch_state_words(), sizeof(uint32_t));
  std::FILE *file = std::fopen(arguments[1], "rb");
  if (!file || std::fread(inputs, input_bytes, clocks, file) != size_t(clocks)) return 1;

  const Analog analog{advance, {}};
  backporch_power_up(state);
  backporch_run(state, inputs, outputs, clocks, &analog);
}
