// A program's commands, declared once. Parsing, --help, the manual page and shell completion all
// come from the declaration.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace cohortmap::cli {

struct Flag {
  std::string name;   // "--state", or "TOKEN" for an argument without a flag.
  std::string value;  // "DIR"; empty for a switch and for an argument without a flag.
  std::string help;
  bool required = false;
  bool repeated = false;

  [[nodiscard]] bool positional() const { return !name.starts_with('-'); }
};

class Arguments {
 public:
  explicit Arguments(std::map<std::string, std::vector<std::string>> given)
      : given_(std::move(given)) {}

  [[nodiscard]] bool has(const std::string& name) const { return given_.contains(name); }
  [[nodiscard]] std::string text(const std::string& name, const std::string& otherwise = {}) const;
  [[nodiscard]] std::vector<std::string> all(const std::string& name) const;

  // Every value, split at commas and trimmed. Double quotes keep a comma inside a name.
  [[nodiscard]] std::vector<std::string> list(const std::string& name) const;

  [[nodiscard]] std::uint32_t number(const std::string& name, std::uint32_t otherwise,
                                     std::uint32_t least = 0, std::uint32_t most = ~0U) const;

 private:
  std::map<std::string, std::vector<std::string>> given_;
};

struct Command {
  std::string name;
  std::string summary;
  std::string example;  // What follows the command's name.
  std::vector<Flag> flags;
  std::function<void(const Arguments&)> run;
};

struct Program {
  std::string name;
  std::string summary;
  std::vector<Command> commands;
};

// Returns the exit status: 0 when done, 2 for bad usage or input, and 1 for any other failure.
int run(Program program, int argc, char** argv);

// Writes to standard output at once, and throws if it cannot.
void print(std::string_view text);

}  // namespace cohortmap::cli
