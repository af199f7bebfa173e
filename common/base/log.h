// The program's log, on standard error. Nothing here is sent to another machine.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <utility>

namespace cohortmap::log {

enum class Format : std::uint8_t {
  kText,   // Time, level, message and fields.
  kJson,   // One object to a line.
  kBrief,  // Warnings and errors alone, for a person who is running a command.
};

using Fields = std::initializer_list<std::pair<std::string_view, std::string>>;

void set_format(Format format);

void info(std::string_view message, Fields fields = {});
void warning(std::string_view message, Fields fields = {});
void error(std::string_view message, Fields fields = {});

}  // namespace cohortmap::log
