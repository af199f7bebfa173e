#include "common/cli/command_line.h"

#include <unistd.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "common/base/error.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/base/version.h"
#include "common/cli/reference.h"

namespace cohortmap::cli {
namespace {

void declare(CLI::App& app, const Program& program, const Command& command) {
  CLI::App* parser = app.add_subcommand(command.name, command.summary);
  parser->footer("Example:\n  " + program.name + " " + command.name + " " + command.example);
  for (const Flag& flag : command.flags) {
    if (!flag.positional() && flag.value.empty()) {
      parser->add_flag(flag.name)->description(flag.help)->disable_flag_override();
      continue;
    }
    CLI::Option* option = parser->add_option(flag.name)->description(flag.help);
    // A value such as "FILE..." takes every word up to the next flag.
    const bool several = flag.value.ends_with("...");
    option->required(flag.required)
        ->option_text(flag.value + (flag.repeated && !several ? " ..." : " "));
    if (flag.repeated) option->take_all();
    if (several || (flag.repeated && flag.positional()))
      option->expected(1, -1)->allow_extra_args();
  }
}

// CLI11 lists words that it does not know, without saying what was meant.
[[noreturn]] void reject(const Program& program, const CLI::App& app, const CLI::ParseError& error,
                         const std::vector<std::string>& words) {
  std::vector<std::string> known;
  const auto chosen = app.get_subcommands();
  if (chosen.empty()) {
    for (const Command& command : program.commands) known.push_back(command.name);
    throw Error(ErrorKind::kInput, "There is no command " + quote(words[0]) + "." +
                                       suggest(words[0], known) + " See `" + program.name +
                                       " --help`.");
  }
  std::string message = printable(error.what()) + ".";
  if (const auto extra = chosen[0]->remaining(); !extra.empty()) {
    for (const CLI::Option* option : chosen[0]->get_options()) known.push_back(option->get_name());
    message = quote(extra[0]) + " does not belong here." + suggest(extra[0], known);
  }
  throw Error(ErrorKind::kInput,
              message + " See `" + program.name + " " + chosen[0]->get_name() + " --help`.");
}

int parse_and_run(const Program& program, int argc, char** argv) {
  CLI::App app(program.summary, program.name);
  app.set_version_flag("--version", program.name + " " + software_version());
  app.require_subcommand(1);
  app.footer("Example:\n  " + program.name + " " + program.commands[0].name + " " +
             program.commands[0].example);
  for (const Command& command : program.commands) declare(app, program, command);
  if (argc < 2) {
    std::cerr << app.help();
    return 2;
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& done) {
    return app.exit(done);
  } catch (const CLI::ParseError& error) {
    reject(program, app, error, {argv + 1, argv + argc});
  }
  const CLI::App& parser = *app.get_subcommands()[0];
  for (const Command& command : program.commands) {
    if (command.name != parser.get_name()) continue;
    std::map<std::string, std::vector<std::string>> given;
    for (const Flag& flag : command.flags) {
      const CLI::Option& option = *parser.get_option(flag.name);
      if (!option.empty()) given[flag.name] = option.results();
    }
    command.run(Arguments(std::move(given)));
  }
  return 0;
}

}  // namespace

int run(Program program, int argc, char** argv) {
  // A closed connection or a size limit is then an error that can be handled.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  program.commands.push_back({"completion",
                              "Print a script that completes commands and flags",
                              "bash",
                              {{"SHELL", "", "bash, zsh or fish", true}},
                              [&](const Arguments& arguments) {
                                print(completion_script(program, arguments.text("SHELL")));
                              }});
  program.commands.push_back(
      {"manual", "Print the manual page", "| man -l -", {}, [&](const Arguments&) {
         print(manual_page(program));
       }});
  try {
    return parse_and_run(program, argc, argv);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kCancelled)
      std::cerr << program.name << ": " << error.what() << '\n';
    return error.kind() == ErrorKind::kInput ? 2 : 1;
  } catch (const std::exception& error) {
    std::cerr << program.name << ": " << error.what() << '\n';
    return 1;
  }
}

void print(std::string_view text) {
  if (write_all(STDOUT_FILENO, text)) return;
  // A reader such as `head` that has had enough is not worth a message.
  throw Error(errno == EPIPE ? ErrorKind::kCancelled : ErrorKind::kInternal,
              "Cannot write the output: " + system_reason() + ".");
}

}  // namespace cohortmap::cli
