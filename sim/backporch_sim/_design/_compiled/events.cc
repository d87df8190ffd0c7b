// Verilator's runtime prints and stops through the functions here. See hooks.h.

#include "events.h"

#include <cstdarg>
#include <cstdio>
#include <utility>

namespace {

// An endless loop that prints would otherwise fill the memory.
constexpr int MOST_MEGABYTES_A_CLOCK = 64;

std::string formatted(const char *format, va_list arguments) {
  va_list again;
  va_copy(again, arguments);
  std::string text(std::vsnprintf(nullptr, 0, format, arguments), ' ');
  std::vsnprintf(&text[0], text.size() + 1, format, again);
  va_end(again);
  return text;
}

std::string where(const char *file, int line) {
  return line ? std::string(file) + ':' + std::to_string(line) : file;
}

bool is_violation(const std::string &text) {
  for (const char *words : {": unique case", ": priority case", ": 'unique if'", ": 'priority if'"})
    if (text.find(words) != text.npos && text.find("%Error") != text.npos) return true;
  return false;
}

}  // namespace

void Reporter::add(EventKind kind, const std::string &text) {
  if (last_event_clock != clock || events.empty()) earlier_bytes = events.size();
  last_event_clock = clock;
  events += std::to_string(kind) + ' ' + std::to_string(clock) + ' ' + text + '\0';
}

void Reporter::report(EventKind kind, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  add(kind, formatted(format, arguments));
  va_end(arguments);
}

void Reporter::print(const std::string &text) {
  end_if_interrupted();
  // Until its reset has acted, a state register may hold no state at all.
  excused = !has_left_reset() && is_violation(text);
  if (excused) return;
  add(PRINTED, text);
  if (events.size() - earlier_bytes <= size_t(MOST_MEGABYTES_A_CLOCK) << 20) return;
  events.resize(earlier_bytes);
  report(FATAL, "the design printed more than %d MB in one clock, so one of its loops may never end",
         MOST_MEGABYTES_A_CLOCK);
  throw Stop();
}

// `$error` and a failed assertion may go on; `$fatal` may not.
void Reporter::stop(const char *file, int line, bool may_go_on) {
  if (std::exchange(excused, false)) return;
  add(STOPPED, where(file, line));
  errors_left--;
  if (!may_go_on || errors_left <= 0) throw Stop();
}

int backporch_print(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  const std::string text = formatted(format, arguments);
  va_end(arguments);
  running_reporter().print(text);
  return text.size();
}

void vl_stop_maybe(const char *file, int line, const char *, bool may_go_on) {
  running_reporter().stop(file, line, may_go_on);
}

void vl_finish(const char *file, int line, const char *) {
  running_reporter().report(FINISHED, "%s", where(file, line).c_str());
  throw Stop();
}

void vl_fatal(const char *file, int line, const char *, const char *message) {
  running_reporter().report(FATAL, "%s: %s", where(file, line).c_str(), message);
  throw Stop();
}

void vl_warn(const char *file, int line, const char *, const char *message) {
  running_reporter().report(WARNING, "%s: %s", where(file, line).c_str(), message);
}
