// Child processes and a temporary folder that cannot outlive this process, however it ends.
#pragma once

#include <sys/types.h>

#include <array>
#include <filesystem>
#include <string>
#include <thread>
#include <vector>

#include "common/base/files.h"

namespace cohortmap::viewer {

inline constexpr const char* kEndedEarly = "A process of the throwaway consortium ended early.";

struct Pipe {
  Pipe();
  Descriptor read;
  Descriptor write;
};

// Use it from the main thread: Linux ties a child's life to the thread that started it.
class Processes {
 public:
  Processes();
  ~Processes();

  // Private, and made on first use. Call it before starting a program that writes there.
  const std::filesystem::path& folder();

  // Starts a program from beside this one, or else from the PATH. What the children write to
  // standard error is passed on, each distinct line once. `setting` is a NAME=VALUE for its
  // environment.
  void start(const std::vector<std::string>& command, int input, int output = -1,
             const std::string& setting = "");

  // Runs it to its end, and returns the lines that it printed.
  std::vector<std::string> run(const std::vector<std::string>& command);

  // Throws if a child has ended.
  void check_running();

 private:
  Pipe errors_;
  Pipe lifeline_;  // The janitor removes the folder when every holder of this has gone.
  std::filesystem::path folder_;
  pid_t janitor_ = 0;
  std::vector<pid_t> children_;
  std::jthread relay_;
};

// Up to a line break or the end.
std::string read_line(const Descriptor& source);

// Starts a program from the PATH that lives on by itself.
void launch_detached(const std::vector<std::string>& command);

}  // namespace cohortmap::viewer
