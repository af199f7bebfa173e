#include "agent/site/configuration.h"

#include <toml++/toml.h>

#include <algorithm>

#include "common/base/error.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/wire/release_rules.h"

namespace cohortmap::agent {
namespace {

[[noreturn]] void fail(const toml::source_region& place, const std::string& message) {
  throw Error(
      ErrorKind::kInput, "agent.toml line " + std::to_string(place.begin.line) + ": " + message,
      "The site's configuration has a mistake, so it releases nothing until that is corrected.");
}

// Reads the keys of one table, and then rejects any that were not read.
class Section {
 public:
  Section(const toml::table& root, const std::string& name) : table_(root[name].as_table()) {
    if (table_ == nullptr && root.contains(name))
      fail(root.get(name)->source(), "Write [" + name + "] as a heading.");
  }

  std::optional<std::uint32_t> number(const std::string& key, std::uint32_t least,
                                      std::uint32_t most) {
    const toml::node* node = find(key);
    if (node == nullptr) return std::nullopt;
    const std::int64_t value = node->is_integer() ? node->as_integer()->get() : -1;
    if (value < least || value > most) {
      fail(node->source(), key + " must be a whole number from " + with_commas(least) + " to " +
                               with_commas(most) + ".");
    }
    return value;
  }

  bool flag(const std::string& key, bool otherwise) {
    const toml::node* node = find(key);
    if (node != nullptr && !node->is_boolean())
      fail(node->source(), key + " must be true or false.");
    return node == nullptr ? otherwise : node->as_boolean()->get();
  }

  Permitted names(const std::string& key) {
    const toml::node* node = find(key);
    if (node == nullptr) return {};
    const toml::array* list = node->as_array();
    if (list == nullptr || (!list->empty() && !list->is_homogeneous<std::string>())) {
      fail(node->source(), key + R"( must be a list of names, such as ["a", "b"].)");
    }
    std::vector<std::string> given;
    for (const toml::node& name : *list) given.push_back(name.as_string()->get());
    return {given};
  }

  void finish() const {
    if (table_ == nullptr) return;
    for (const auto& [key, value] : *table_) {
      if (std::count(known_.begin(), known_.end(), key.str()) > 0) continue;
      fail(value.source(),
           "There is no setting " + quote(key.str()) + " here." + suggest(key.str(), known_));
    }
  }

 private:
  const toml::node* find(const std::string& key) {
    known_.push_back(key);
    return table_ == nullptr ? nullptr : table_->get(key);
  }

  const toml::table* table_;
  std::vector<std::string> known_;
};

}  // namespace

bool Permitted::includes(std::string_view name) const {
  return !names || std::any_of(names->begin(), names->end(), [&](const std::string& listed) {
    return lower_case(listed) == lower_case(name);
  });
}

Configuration read_configuration(const std::filesystem::path& path) {
  Configuration read{.text = read_file(path)};
  toml::table root;
  try {
    root = toml::parse(read.text);
  } catch (const toml::parse_error& error) {
    fail(error.source(), printable(error.description()) + ".");
  }
  Section policy(root, "policy");
  read.policy = {
      .min_cell = policy.number("min_cell", 1, kLargestFloor).value_or(read.policy.min_cell),
      .noise = policy.flag("noise", true),
      .differencing = policy.flag("differencing", true),
      .analyses = policy.names("analyses"),
      .variables = policy.names("variables"),
      .researchers = policy.names("researchers"),
      .questions_per_day = policy.number("questions_per_day", 0, 1'000'000)};
  policy.finish();
  Section limits(root, "limits");
  read.limits = {
      .threads = limits.number("threads", 0, 1024).value_or(0),
      .memory_mb = limits.number("memory_mb", 0, 100'000'000).value_or(0),
      .keepalive_seconds =
          limits.number("keepalive_seconds", 1, 3600).value_or(read.limits.keepalive_seconds)};
  limits.finish();
  return read;
}

std::string_view starter_configuration() {
  return R"(# This site's settings. A running agent notices changes, except to threads and keepalive_seconds.

# The cohort, unless `serve --data` names it. `cohortmap-agent check` shows how it is understood.
# data = "cohort.csv"

[policy]
# No statistic describes fewer patients than this.
min_cell = 10
# Blur counts and sums by about one patient.
noise = true
# Keep two answers from differing by fewer than min_cell patients.
differencing = true
# Without a list, everything is permitted. An empty list permits nothing.
# analyses = ["describe", "graph"]
# variables = ["age", "sex", "hba1c"]
# researchers = ["cardiology-study"]
# New questions that each researcher may ask in any 24 hours.
# questions_per_day = 200

[limits]
# threads = 2
# memory_mb = 4096
# keepalive_seconds = 30
)";
}

}  // namespace cohortmap::agent
