// Runs the Verilated chip and design for many clocks a call. ports.h lists their ports and clocks.
//
// Time moves from one event to the next: an edge of a clock or of a PLL, or a memory's data.
// `tick` runs one clock of the board. Where the design makes the chip's clock, `play` runs through
// the source's clocks instead, and the design's own edges call `sample`.
//
// Three shortcuts save evaluations, where _generated.py has found them safe:
// - A clock is "quiet" if logic only waits for its rise. Its fall then needs no evaluation.
// - While no input has changed, a rise runs only Verilator's phases `act` and `nba`.
// - An input that only registers read changes without an evaluation.
//
// _build.py writes these lists into ports.h. Each calls the macro X once for every item.
//   EACH_CLOCK   X(number, variable, quiet, fallen, risen)
//   EACH_PLL     X(number, prefix of its variables, name, makes_clock, quiet, fallen, risen)
//   EACH_ACCESS  X(number, memory)
//   EACH_INPUT   X(pin, whether only registers read it)
//   INPUTS, DRIVEN, OUTPUTS, PORTS   X(name)

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <string>
#include <utility>
#include <vector>

#include "Vtop.h"
#include "Vtop___024root.h"
#include "analog.h"
#include "events.h"
#include "ports.h"
#include "pll.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

#define INLINE __attribute__((always_inline))
#define COLD __attribute__((noinline, cold))
#define FIELD(name) uint16_t name;
struct Inputs { INPUTS(FIELD) uint16_t lines; };
#define SAME(name) a.name == b.name &&
bool is_same(const Inputs &a, const Inputs &b) { return INPUTS(SAME) a.lines == b.lines; }
struct Outputs { OUTPUTS(FIELD) };
#define PORT_FIELD(name) std::remove_reference_t<decltype(Vtop::name)> name;
struct Ports { PORTS(PORT_FIELD) };

// What Python takes after each block.
enum Stream { WATCHED, WATCHED_CLOCKS, RECORDS, EVENTS };

// Logic that is not at rest after this many turns is left to Verilator's own loop.
constexpr int MOST_TURNS = 100;

#if VM_TRACE
// Verilator ends the process if it cannot write its waves. This file keeps the error to itself.
struct WavesFile : VerilatedVcdFile {
  int error = 0;

  bool open(const std::string &name) override {
    if (!VerilatedVcdFile::open(name)) error = errno;
    return true;
  }

  ssize_t write(const char *data, ssize_t bytes) override {
    if (error) return bytes;
    const ssize_t written = VerilatedVcdFile::write(data, bytes);
    if (written >= 0 || errno == EINTR || errno == EAGAIN) return written;
    error = errno;
    return bytes;
  }
};
#endif

// The parts of the chip's clock for which a datasheet has limits.
enum Stretch { LOW, HIGH, PERIOD };
constexpr int64_t BOARD_PERIOD = 2 * BOARD_HALF_PERIOD;

// What Python gives at power-up.
struct Setup {
  const int64_t *half_periods;
  double half_period_seconds;
  int64_t reset_clocks;
  const uint32_t *ties;
  const char *waves, *plusargs;
  double least_ns[3], most_ns[3];  // For each `Stretch` of the chip's clock.
};

// A memory's outputs on their way to its pins.
struct Access { Time due = NEVER; uint64_t value = 0; };

// Only the board's clock ever changes anything, so there is no next event to look for.
constexpr bool ONE_CLOCK = CLOCKS == 1 && !PLLS && !ACCESSES && !DELAYS && !DESIGN_MAKES_CLOCK;

// One loaded design, with its clocks and all that is recorded of it.
struct Bench : Reporter {
  VerilatedContext context;
  Vtop model{prepared(context)};
  Vtop___024root *const root = model.rootp;
#if VM_TRACE
  WavesFile waves_file;
  VerilatedVcdC waves{&waves_file};
  int64_t last_dump = -1;
#endif
  Time now = 0;
  Time mark = 0;      // The start of this block.
  double marked = 0;  // The time at `mark`, which does not wrap.
  Time due[CLOCKS];   // Each clock's next edge.
  int64_t half_period[CLOCKS];
  int64_t half_periods = 0;  // The edges of the board's clock so far.
  int64_t reset_half_periods;
  int64_t access_time;
  Pll plls[PLLS + 1];  // An array cannot be empty.
  Access accesses[ACCESSES + 1];
  double part_seconds, part_units;  // One part of time, in seconds and in the design's units.
  const uint32_t *ties;
  volatile bool busy = false;  // The design is being evaluated.
  bool unsettled = true;  // An input has changed, and the logic has not seen it.
  bool stopped = false;
  // The watched signals at each rise of their clock, and the source's clock at that time.
  std::vector<uint32_t> watched;
  std::vector<int64_t> watched_clocks;
  std::vector<Ports> records;

  // A block in the source's own time, for a design that makes the chip's clock.
  struct {
    const TimedAnalog<Inputs> *analog = nullptr;
    Inputs *inputs;
    Outputs *outputs;
    int64_t ticks;  // A tick is a clock of the source.
    int64_t tick;   // The present one.
    int64_t edge;   // The chip's edges in this block so far.
    int64_t first_tick = 0;
    Time origin = 0, due = 0;  // When it starts, and when the source next changes a line.
    uint16_t flags = 0;
    unsigned faults;  // A bit for each stretch that has broken its limits.
  } block;
  // The chip's clock, for such a design.
  struct {
    bool level = false;
    bool rose = false;     // It has risen, and the pins have not been taken yet.
    bool centred = false;  // See `centre`.
    Time changed = 0;      // Its last edge.
    Time risen = 0;        // Its last rise.
    int64_t least[3], most[3];  // The limits of each `Stretch`.
    uint64_t codes = 0;
    Ports ports;  // As they were before the edge.
  } chip;

  static VerilatedContext *prepared(VerilatedContext &context) {
    context.threads(1);
    context.traceEverOn(VM_TRACE);
    return &context;
  }

  void check_waves() {
#if VM_TRACE
    if (waves_file.error) report(WAVES_LOST, "%d", waves_file.error);
#endif
  }

  INLINE void capture(uint32_t watch) {
    watched.push_back(watch);
    watched_clocks.push_back(int64_t(clock));
  }

  int64_t until(Time time) const { return time - now; }
  bool has_started() const { return half_periods >= reset_half_periods + START_HALF_PERIODS; }

  // The time in the design's own units.
  double units() const {
    if (ONE_CLOCK) return double(half_periods) * BOARD_HALF_PERIOD * part_units;
    return (marked - until(mark)) * part_units;
  }

  // Only quiet clocks have risen, so the logic between the inputs and the registers is at rest.
  INLINE void clock_registers(Vtop___024root &top) {
    for (int turns = 0; PHASE(act, top) || PHASE(nba, top);)
      if (++turns == MOST_TURNS) return EVALUATE(model, top);  // It finds what oscillates.
  }

  INLINE void evaluate_all(Vtop___024root &top) {
    if (!HAS_INPUT_PHASE) return EVALUATE(model, top);
    for (int turns = 0; INPUT_PHASE(top, turns == 0);)
      if (++turns == MOST_TURNS) return EVALUATE(model, top);
    clock_registers(top);
  }

  // Brings the logic to rest, and records what a rising clock has caught. `was_high` is the earlier
  // level of the watch's clock: a watched port is sampled just before that rises, as by a register.
  // `tidy` asks for Verilator's own step, which takes a lock and empties two queues. A few times a
  // line is enough for that.
  INLINE void evaluate(Vtop___024root &top, bool was_high, bool tidy = false) {
    const uint32_t watch = top.watch;
    if (tidy) model.eval_step();
    else if (unsettled || !HAS_PHASES) evaluate_all(top);
    else clock_registers(top);
    unsettled = false;
    if (top.watch_clk && !was_high) capture(watch);
    if (DESIGN_MAKES_CLOCK && std::exchange(chip.rose, false)) {
      if (block.flags & RECORD) records.push_back(chip.ports);
      take_pins(top, block.inputs[block.edge], block.outputs[block.edge]);
      block.edge++;
    }
  }

  INLINE void take_pins(Vtop___024root &top, Inputs &inputs, Outputs &outputs) {
#define WRITE_BACK(name) inputs.name = top.seen_##name;
    DRIVEN(WRITE_BACK)
    CAPTURE_OUTPUTS
  }

  INLINE void record(Vtop___024root &top, Ports &ports) {
#define RECORD_PORT(name) ports.name = top.name;
    PORTS(RECORD_PORT)
  }

  // Lets the PLLs and the memories answer. Returns whether that has changed the logic's inputs.
  INLINE bool answer(Vtop___024root &top) {
    bool changed = false;
#define FOLLOW(n, at, name, makes_clock, ...)                                                 \
  if (plls[n].follow(now, top.at##pll_in, top.at##pll_reset, makes_clock)) {                  \
    top.at##pll_out &= plls[n].is_running();                                                  \
    top.at##pll_locked = plls[n].is_locked();                                                 \
    if (top.at##pll_locked) check_rate(name, plls[n]);                                        \
    changed = true;                                                                           \
  }
    EACH_PLL(FOLLOW)
#define START_ACCESS(n, memory)                                   \
  if (top.memory##_next != accesses[n].value) {                   \
    changed |= top.memory##_now != accesses[n].value;             \
    top.memory##_now = accesses[n].value;                         \
    accesses[n] = {now + access_time, top.memory##_next};         \
  }
    EACH_ACCESS(START_ACCESS)
    return changed;
  }

  // Evaluates in full, until the PLLs and the memories have nothing more to change.
  __attribute__((noinline)) void settle(Vtop___024root &top) {
    do evaluate(top, top.watch_clk, true);
    while (answer(top));
  }

  COLD void check_rate(const char *name, Pll &pll) {
    const double expected = 1e6 / pll.expected_ps, found = 1e-6 / (pll.period * part_seconds);
    if (pll.expected_ps && std::abs(found / expected - 1) > Pll::RATE_TOLERANCE)
      report(WRONG_PLL_INPUT, "%f %f %s", expected, found, name);
    pll.expected_ps = 0;
  }

  // Makes a clock's next edge. That of a quiet clock is only copied to the variables that follow it.
  // `fallen` and `risen` are chains of assignments to those, such as `top.a = top.b = `.
#define TOGGLE(level, quiet, fallen, risen) \
  if (!quiet) {                             \
    level ^= 1;                             \
    unsettled = true;                       \
  } else if (level) {                       \
    const Time edge_time = now;             \
    fallen level = 0;                       \
  } else {                                  \
    risen level = 1;                        \
    rose = true;                            \
  }

  // Moves `now` on to the next event. It does not stop at the fall of a quiet clock, but makes that
  // fall afterwards. Nor does it stop for a memory's quiet data, unless ports are `recorded`.
  INLINE void advance(Vtop___024root &top, bool recorded) {
    const bool lazy = !unsettled;
    int64_t step = DESIGN_MAKES_CLOCK ? until(block.due) : NEVER;
#define NEXT_TICK(n, level, quiet, ...) \
  step = std::min(step, until(due[n]) + (quiet && lazy && top.level ? half_period[n] : 0));
    EACH_CLOCK(NEXT_TICK)
#define NEXT_SWING(n, at, name, makes_clock, quiet, ...) \
  step = std::min(step, until(plls[n].due) + (quiet && lazy && top.at##pll_out) * plls[n].low_time);
    EACH_PLL(NEXT_SWING)
    for (int n = 0; n < ACCESSES; n++)
      if (!ACCESS_IS_QUIET || recorded) step = std::min(step, until(accesses[n].due));
    if (DELAYS && model.eventsPending()) {
      const double ahead = model.nextTimeSlot() - units();
      if (ahead < step * part_units - 0.5) step = std::max(0.0, ahead / part_units);
    }
    now += std::max<int64_t>(step, 0);
#define FALL(n, level, quiet, fallen, risen)               \
  if (quiet && top.level && until(due[n]) < -TOGETHER) {   \
    const Time edge_time = due[n];                         \
    due[n] += half_period[n];                              \
    if (n == 0) half_periods++;                            \
    fallen top.level = 0;                                  \
  }
    EACH_CLOCK(FALL)
#define PLL_FALL(n, at, name, makes_clock, quiet, fallen, risen)       \
  if (quiet && top.at##pll_out && until(plls[n].due) < -TOGETHER) {    \
    const Time edge_time = plls[n].due;                                \
    plls[n].swing(now, true);                                          \
    fallen top.at##pll_out = 0;                                        \
  }
    EACH_PLL(PLL_FALL)
#define SEE(n, at, ...) plls[n].see(top.at##pll_in);
    EACH_PLL(SEE)
  }

  // Makes all that is due happen together. Returns whether a quiet clock has risen.
  INLINE bool happen(Vtop___024root &top) {
    bool rose = false;
#define TICK(n, level, ...)            \
  if (until(due[n]) <= TOGETHER) {     \
    due[n] += half_period[n];          \
    if (n == 0) half_periods++;        \
    TOGGLE(top.level, __VA_ARGS__)     \
  }
    EACH_CLOCK(TICK)
#define SWING(n, at, name, makes_clock, ...)                                          \
  if (until(plls[n].due) <= TOGETHER) {                                               \
    if (plls[n].swing(now, top.at##pll_out)) {                                        \
      TOGGLE(top.at##pll_out, __VA_ARGS__)                                            \
    } else {                                                                          \
      top.at##pll_out = 0;                                                            \
      top.at##pll_locked = 0;                                                         \
      unsettled = true;                                                               \
    }                                                                                 \
  }
    EACH_PLL(SWING)
#define END_ACCESS(n, memory)                    \
  if (until(accesses[n].due) <= TOGETHER) {      \
    accesses[n].due = now + NEVER;               \
    top.memory##_now = accesses[n].value;        \
    unsettled = true;                            \
  }
    EACH_ACCESS(END_ACCESS)
    unsettled |= DELAYS;
    return rose;
  }

  // Runs the next event. `flags` may ask for RECORD and TRACE.
  INLINE void next_edge(Vtop___024root &top, uint16_t flags) {
#if VM_TRACE
    if (const int64_t time = std::llround(units()); flags & TRACE && time > last_dump) {
      last_dump = time;
      waves.dump(uint64_t(time));
    }
#endif
    if (!ONE_CLOCK) advance(top, flags & RECORD);
    if (!ONE_CLOCK && flags & RECORD) {
      if (DESIGN_MAKES_CLOCK && !chip.level) record(top, chip.ports);
      if (!DESIGN_MAKES_CLOCK && !top.clock_0 && until(due[0]) <= TOGETHER)
        record(top, records.emplace_back());
    }
    const bool was_high = top.watch_clk;
    bool rose = false;
    if (ONE_CLOCK) {
      half_periods++;
#define ONLY_TICK(n, level, ...) TOGGLE(top.level, __VA_ARGS__)
      EACH_CLOCK(ONLY_TICK)
    } else {
      rose = happen(top);
    }
    if (rose || unsettled) evaluate(top, was_high);
    if (answer(top)) settle(top);
    if (top.reset && half_periods >= reset_half_periods) {
      top.reset = 0;
      settle(top);
    }
  }

  // Gives the source's lines and the chip's inputs their values for the next clock.
  INLINE void apply(Vtop___024root &top, const Inputs &inputs) {
    if (top.lines != (inputs.lines & SOURCE_LINES)) {
      top.lines = inputs.lines & SOURCE_LINES;
      settle(top);
    }
#define APPLY(name, only_clocked)                                   \
  unsettled |= !only_clocked && top.board_##name != inputs.name;    \
  top.board_##name = inputs.name;
    EACH_INPUT(APPLY)
  }

  // Runs up to the next rise of the board's clock. Returns whether the clamp's window is then open.
  // The source's lines change just after the last edge, as a register's outputs would.
  INLINE bool tick(Vtop___024root &top, Inputs &inputs, Outputs &outputs) {
    const uint16_t flags = inputs.lines;
    apply(top, inputs);
    if (ONE_CLOCK) {
      if (top.clock_0) next_edge(top, flags);
      if (flags & RECORD) record(top, records.emplace_back());
      if (top.clock_0) __builtin_unreachable();
      next_edge(top, flags);
    } else {
      const int64_t next_rise = (half_periods + 1) | 1;  // The clock rises at the odd counts.
      while (half_periods < next_rise) next_edge(top, flags);
    }
    take_pins(top, inputs, outputs);
    clock = clock + 1;
    return WINDOW(outputs);
  }

  // Runs through the source's ticks, whatever the design does with the chip's clock meanwhile.
  INLINE void play(Vtop___024root &top) {
    const Inputs *board = block.analog->arrays.board;
    const double *times = block.analog->arrays.times;
    for (int64_t next = 0;;) {
      block.due = block.origin + int64_t((times[next] - times[0]) * BOARD_PERIOD);
      while (until(block.due) > TOGETHER) next_edge(top, block.flags);
      if (next == block.ticks) break;
      end_if_interrupted();
      block.tick = next;
      clock = block.first_tick + next;
      block.flags = board[next].lines;
      apply(top, board[next]);
      if (unsettled) settle(top);
      while (++next < block.ticks && is_same(board[next], board[next - 1])) {}
    }
    block.origin = block.due;
    block.first_tick += block.ticks;
    if (has_started()) half_period[0] = NEVER / 4;  // The board's clock has timed the reset.
  }

  INLINE void chip_falls(Time time) {
    if (!chip.level) return;
    check(HIGH, time - chip.changed);
    chip.level = false;
    chip.changed = time;
  }

  // The top module calls this as the chip's clock changes, before any register has seen that.
  uint64_t sample(bool level) {
    if (!level) chip_falls(now);
    if (!level || chip.level) return chip.codes;
    check(LOW, now - chip.changed);
    chip.level = true;
    chip.changed = now;
    if (!block.analog) return chip.codes;
    check(PERIOD, now - chip.risen);
    chip.risen = now;
    if (block.edge == block.analog->room) give_up();
    end_if_interrupted();
    const double *times = block.analog->arrays.times;
    const double time = times[0] + int64_t(now - block.origin) * (1.0 / BOARD_PERIOD);
    while (block.tick + 1 < block.ticks && times[block.tick + 1] < time - 1e-6) block.tick++;
    clock = block.first_tick + block.tick;
    block.analog->sample(block.edge, block.tick, time);
    if (!chip.centred && has_started()) centre(time);
    chip.rose = true;
    chip.codes = SAMPLED(block.inputs[block.edge]);
    return chip.codes;
  }

  // Shifts the source once, by less than a tick, so that a steady clock at the board's rate samples
  // the pixels' centres. Nothing else ties the source's phase to the design's oscillator.
  COLD void centre(double time) {
    const int64_t skipped = (std::ceil(time - 0.5 - 1e-6) + 0.5 - time) * BOARD_PERIOD;
    block.origin -= skipped;
    block.due -= skipped;
    chip.centred = true;
  }

  COLD void give_up() {
    report(CLOCK_FAR_TOO_FAST, "");
    throw Stop();
  }

  INLINE void check(Stretch kind, int64_t length) {
    if (length < chip.least[kind] || length > chip.most[kind]) note_fault(kind, length);
  }

  // Reports the first stretch of each kind in a block that breaks its limits. A glitch of no length
  // is no pulse.
  COLD void note_fault(Stretch kind, int64_t length) {
    const bool is_reported = (block.faults >> kind) & 1;
    const bool is_glitch = length <= TOGETHER && kind != PERIOD;
    if (!chip.centred || is_reported || is_glitch) return;
    block.faults |= 1 << kind;
    const double nanoseconds = length * part_seconds * 1e9;
    report(CLOCK_OUTSIDE_LIMIT, "%d %f", int(kind), nanoseconds);
  }
};

thread_local Bench *running;

// Does some work on the design, unless that has stopped, and notes a `Stop` on the way.
template <typename Work> void guarded(Bench &bench, Work work) {
  running = &bench;
  Verilated::threadContextp(&bench.context);
  bench.busy = true;
  try {
    if (!bench.stopped) work();
  } catch (Stop) {
    bench.stopped = true;
  }
  bench.busy = false;
}

template <typename Items> int64_t hand_over(Items &items, void *to) {
  const int64_t bytes = items.size() * sizeof(items[0]);
  if (to) {
    std::memcpy(to, items.data(), bytes);
    items.clear();
  }
  return bytes;
}

}  // namespace

Reporter &running_reporter() { return *running; }
bool has_left_reset() { return running->has_started(); }

// Verilator asks for the time only where the design does.
double sc_time_stamp() { return running ? std::round(running->units()) : 0; }

uint32_t backporch_tie(int word) { return running->ties[word]; }
unsigned long long backporch_sample(bool level) { return running->sample(level); }

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Bench *backporch_open(const Setup *setup) {
  Bench &bench = *new Bench;
  std::copy_n(setup->half_periods, CLOCKS, bench.half_period);
  // Every clock first rises with the board's, so that multiples stay aligned as a PLL's are.
  std::fill_n(bench.due, CLOCKS, BOARD_HALF_PERIOD);
  bench.reset_half_periods = 2 * setup->reset_clocks - 1;
  bench.part_seconds = setup->half_period_seconds / BOARD_HALF_PERIOD;
  bench.part_units = bench.part_seconds * std::pow(10.0, -bench.context.timeprecision());
  bench.access_time = ACCESS_PS * 1e-12 / bench.part_seconds;
  for (const Stretch kind : {LOW, HIGH, PERIOD}) {
    bench.chip.least[kind] = setup->least_ns[kind] * 1e-9 / bench.part_seconds - TOGETHER;
    const double most = setup->most_ns[kind] * 1e-9 / bench.part_seconds;
    bench.chip.most[kind] = std::min<double>(most, NEVER);
  }
  bench.ties = setup->ties;
  bench.errors_left = MOST_ERRORS;
  return &bench;
}

// Runs the design's `initial` blocks, and starts its reset.
EXPORT void backporch_power_up(Bench *opened, const Setup *setup) {
  Bench &bench = *opened;
  std::vector<const char *> arguments{"cosim"};
  for (const char *next = setup->plusargs; *next; next += std::strlen(next) + 1)
    arguments.push_back(next);
  guarded(bench, [&] {
    Vtop___024root &top = *bench.root;
    bench.context.commandArgs(arguments.size(), arguments.data());
#if VM_TRACE
    bench.model.trace(&bench.waves, 99);
    bench.waves.open(setup->waves);
#endif
    // The reset has an edge, which registers need whose clock stands still during it.
    bench.model.eval_step();
#define PLAN(n, at, ...) bench.plls[n].start(&top.at##backporch_pll_plan[0], top.at##pll_in);
    EACH_PLL(PLAN)
    top.reset = 1;
    bench.settle(top);
  });
}

// Runs `clocks` clocks of the source, unless the design stops. Returns how many the chip has had.
EXPORT int64_t backporch_run(Bench *bench, Inputs *inputs, Outputs *outputs, int64_t clocks,
                             const void *analog_side) {
  int64_t done = 0;
  guarded(*bench, [&] {
    Vtop___024root &top = *bench->root;
    bench->marked -= bench->until(bench->mark);
    bench->mark = bench->now;
    if constexpr (DESIGN_MAKES_CLOCK) {
      auto &block = bench->block;
      block.analog = static_cast<const TimedAnalog<Inputs> *>(analog_side);
      block.inputs = inputs;
      block.outputs = outputs;
      block.ticks = clocks;
      block.tick = 0;
      block.edge = 0;
      block.faults = 0;
      bench->play(top);
      done = block.edge;
    } else {
      const auto analog = static_cast<const Analog *>(analog_side);
      while (true) {
        bench->end_if_interrupted();
        const int64_t ready = analog->advance(done);
        if (done >= clocks) break;
        for (bool window = false; !window && done < ready; done++)
          window = bench->tick(top, inputs[done], outputs[done]);
      }
    }
  });
  bench->block.analog = nullptr;
  bench->check_waves();
  return done;
}

// Returns the bytes that a stream holds. With somewhere `to` put them, it moves them there.
EXPORT int64_t backporch_take(Bench *bench, int64_t stream, void *to) {
  switch (stream) {
    case WATCHED: return hand_over(bench->watched, to);
    case WATCHED_CLOCKS: return hand_over(bench->watched_clocks, to);
    case RECORDS: return hand_over(bench->records, to);
    default: return hand_over(bench->events, to);
  }
}

EXPORT int64_t backporch_stopped(Bench *bench) { return bench->stopped; }

// Any thread may call these three while the design runs.
EXPORT int64_t backporch_busy(Bench *bench) { return bench->busy; }
EXPORT int64_t backporch_clock(Bench *bench) { return bench->clock; }
EXPORT void backporch_interrupt(Bench *bench) { bench->interrupted = true; }

// Runs the design's `final` blocks, and ends the waves.
EXPORT void backporch_finish(Bench *bench) {
  guarded(*bench, [&] { bench->model.final(); });
#if VM_TRACE
  bench->waves.close();
#endif
  bench->check_waves();
  std::fflush(nullptr);
}

EXPORT void backporch_close(Bench *bench) {
  Verilated::threadContextp(&bench->context);
  running = nullptr;
  delete bench;
}
