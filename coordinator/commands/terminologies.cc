#include "coordinator/commands/terminologies.h"

#include "common/base/text.h"
#include "common/terminology/icd.h"
#include "common/terminology/readers.h"
#include "common/terminology/stored.h"
#include "common/wire/resources.h"
#include "coordinator/store/resources.h"

namespace cohortmap::coordinator {
namespace {

// The field of a request that names one.
constexpr const char* kKind = "terminology";

void add(const cli::Arguments& arguments) {
  const auto store = open_store({arguments.text("--state")});
  const std::string name = arguments.text("NAME");
  const std::optional<terminology::Scheme> scheme = terminology::scheme_named(name);
  if (scheme.has_value() == arguments.has("FILE")) {
    throw Error(ErrorKind::kInput,
                scheme ? quote(name) + " is built in. Give its labels with --labels FILE."
                       : "Give the terminology's file after its name.");
  }
  const std::string file = arguments.text("FILE");
  const std::string labels = arguments.text("--labels");
  terminology::Terminology made =
      scheme ? icd_terminology(*scheme) : terminology::read_terminology(read_input(file), file);
  if (!labels.empty()) read_labels(read_input(labels), labels, made);
  v1::Resource resource;
  resource.set_name(scheme ? scheme_name(*scheme) : name);
  set_content(resource, to_stored(made, terminology::Labelled::kYes));
  Resources(*store).put(kKind, resource.name(), resource.content());
  cli::print("Researchers can now use --terminology " + resource.name() + ".\n");
}

void remove(const cli::Arguments& arguments) {
  const std::string name = arguments.text("NAME");
  if (!Resources(*open_store({arguments.text("--state")})).remove(kKind, name))
    throw Error(ErrorKind::kInput, "The consortium has no terminology " + quote(name) + ".");
  cli::print("Removed " + quote(name) + ".\n");
}

}  // namespace

std::vector<cli::Command> terminology_commands(const cli::Flag& state) {
  const std::string usual = " --state /var/lib/cohortmap-coordinator";
  return {{"add-terminology",
           "Hold a terminology for the researchers, replacing any of that name",
           "mesh mtrees2019.bin" + usual,
           {{"NAME", "", "What --terminology calls it; icd9, icd10 and icd10cm take only --labels",
             true},
            {"FILE", "", "A code,parent,label table, or an OBO or MeSH file"},
            {"--labels", "FILE", "Labels for its codes, such as the publisher's list"},
            state},
           add},
          {"remove-terminology",
           "Stop holding a terminology",
           "mesh" + usual,
           {{"NAME", "", "The terminology's name", true}, state},
           remove}};
}

}  // namespace cohortmap::coordinator
