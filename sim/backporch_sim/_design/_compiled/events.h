// What a design says and does, on its way to Python. events.cc is compiled once for all designs.
#pragma once
#include <atomic>
#include <cstdint>
#include <string>

// `EventKind` in _model.py has the same order, and explains them.
enum EventKind {
  PRINTED,
  WARNING,
  STOPPED,
  FINISHED,
  FATAL,
  WRONG_PLL_INPUT,
  CLOCK_OUTSIDE_LIMIT,
  CLOCK_FAR_TOO_FAST,
  WAVES_LOST,
};

// Throwing this ends the run.
struct Stop {};

struct Reporter {
  // Another thread reads the clock for the progress, and may ask the run to end.
  volatile int64_t clock = 0;
  std::atomic<bool> interrupted{false};

  // Each event is its kind, its clock and its text, with a zero byte after them.
  std::string events;
  int errors_left = 0;

  // `format` is that of `printf`.
  __attribute__((cold)) void report(EventKind kind, const char *format, ...);
  void print(const std::string &text);
  void stop(const char *file, int line, bool may_go_on);

  __attribute__((always_inline)) void end_if_interrupted() const {
    if (interrupted.load(std::memory_order_relaxed)) throw Stop();
  }

 private:
  void add(EventKind kind, const std::string &text);

  int64_t last_event_clock = -1;
  size_t earlier_bytes = 0;  // The part of `events` that is from before that clock.
  bool excused = false;      // The last message was dropped, and its `$stop` is to be as well.
};

// The harness defines these two, for the design that runs on this thread.
Reporter &running_reporter();
bool has_left_reset();
