#include "common/cli/reference.h"

#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/version.h"

namespace cohortmap::cli {
namespace {

// Puts a backslash before each of `special`.
std::string escaped(const std::string& text, std::string_view special) {
  std::string safe;
  for (const char letter : text) {
    if (special.find(letter) != std::string_view::npos) safe += '\\';
    safe += letter;
  }
  return safe;
}

std::string roff(const std::string& text) { return "\\&" + escaped(text, "-\\") + "\n"; }

// The words of a value such as "knn|mst".
std::string choices(const Flag& flag) {
  return flag.value.find('|') == std::string::npos ? "" : join(split(flag.value, '|'), " ");
}

std::string bash_script(const Program& program) {
  const std::string function = "_" + join(split(program.name, '-'), "_");
  std::string names;
  std::string cases;
  for (const Command& command : program.commands) {
    names += command.name + " ";
    std::string flags = "--help";
    for (const Flag& flag : command.flags) {
      if (flag.positional()) continue;
      flags += " " + flag.name;
      if (choices(flag).empty()) continue;
      cases += "    " + command.name + ":" + flag.name + ":*) words='" + choices(flag) + "' ;;\n";
    }
    cases += "    " + command.name + ":*:-*) words='" + flags + "' ;;\n";
  }
  return function + "() {\n  local word=${COMP_WORDS[COMP_CWORD]} words=\n" +
         "  case ${COMP_WORDS[1]}:${COMP_WORDS[COMP_CWORD - 1]}:$word in\n" + cases + "  esac\n" +
         "  [ \"$COMP_CWORD\" = 1 ] && words='" + names + "--help --version'\n" +
         "  COMPREPLY=($(compgen -W \"$words\" -- \"$word\"))\n}\n" + "complete -o default -F " +
         function + " " + program.name + "\n";
}

std::string fish_script(const Program& program) {
  const std::string start = "complete -c " + program.name + " -n ";
  const auto described = [](const std::string& text) {
    return " -d '" + escaped(text, "'\\") + "'\n";
  };
  std::string script;
  for (const Command& command : program.commands) {
    script += start + "__fish_use_subcommand -f -a " + command.name + described(command.summary);
    for (const Flag& flag : command.flags) {
      if (flag.positional()) continue;
      script +=
          start + "'__fish_seen_subcommand_from " + command.name + "' -l " + flag.name.substr(2);
      if (!flag.value.empty())
        script += choices(flag).empty() ? " -r" : " -x -a '" + choices(flag) + "'";
      script += described(flag.help);
    }
  }
  return script;
}

}  // namespace

std::string manual_page(const Program& program) {
  std::string page = ".TH " + program.name + " 1 \"\" \"cohortmap " + software_version() +
                     "\"\n.SH NAME\n" + program.name + " \\- " + program.summary +
                     "\n.SH SYNOPSIS\n.B " + program.name +
                     "\n.I COMMAND\n[\\fIFLAG\\fR...]\n.SH COMMANDS\n";
  for (const Command& command : program.commands) {
    page += ".SS " + command.name + "\n" + roff(command.summary);
    for (const Flag& flag : command.flags) {
      page += ".TP\n.B " + roff(flag.name + " " + flag.value) + roff(flag.help);
    }
    page += ".PP\nExample:\n.EX\n" +
            roff(program.name + " " + command.name + " " + command.example) + ".EE\n";
  }
  return page +
         ".SH EXIT STATUS\n0 when done, 2 for bad usage or input, and 1 for any other failure.\n";
}

std::string completion_script(const Program& program, const std::string& shell) {
  if (shell == "bash") return bash_script(program);
  if (shell == "zsh") return "autoload -U +X bashcompinit && bashcompinit\n" + bash_script(program);
  if (shell == "fish") return fish_script(program);
  throw Error(ErrorKind::kInput,
              "There is completion for bash, zsh and fish, not for " + quote(shell) + ".");
}

}  // namespace cohortmap::cli
