#include "common/base/log.h"

#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/spdlog.h>

#include <atomic>

#include "common/base/text.h"

namespace cohortmap::log {
namespace {

struct Log {
  Log() { logger.set_pattern("%l: %v"); }

  spdlog::logger logger{"cohortmap", std::make_shared<spdlog::sinks::stderr_sink_mt>()};
  std::atomic<Format> format = Format::kBrief;
};

Log& process_log() {
  static Log log;
  return log;
}

std::string json_string(std::string_view text) {
  std::string escaped = "\"";
  for (const char letter : printable(text)) {
    if (letter == '"' || letter == '\\') escaped += '\\';
    escaped += letter;
  }
  return escaped + '"';
}

void write(spdlog::level::level_enum level, std::string_view message, Fields fields) {
  const Format format = process_log().format;
  if (format == Format::kBrief && level < spdlog::level::warn) return;
  std::string line = format == Format::kJson ? json_string(message) : printable(message);
  for (const auto& [name, value] : fields) {
    line += format == Format::kJson ? "," + json_string(name) + ":" : " " + std::string(name) + "=";
    line += json_string(value);
  }
  process_log().logger.log(level, spdlog::string_view_t(line));
}

}  // namespace

void set_format(Format format) {
  const char* pattern = "%l: %v";
  if (format == Format::kText) pattern = "%Y-%m-%dT%H:%M:%S.%eZ %l %v";
  if (format == Format::kJson) {
    pattern = R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":%v})";
  }
  process_log().logger.set_pattern(pattern, spdlog::pattern_time_type::utc);
  process_log().format = format;
}

void info(std::string_view message, Fields fields) { write(spdlog::level::info, message, fields); }

void warning(std::string_view message, Fields fields) {
  write(spdlog::level::warn, message, fields);
}

void error(std::string_view message, Fields fields) { write(spdlog::level::err, message, fields); }

}  // namespace cohortmap::log
