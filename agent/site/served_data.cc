#include "agent/site/served_data.h"

#include <sstream>

#include "agent/mapping/setting.h"
#include "common/base/files.h"
#include "common/base/log.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

constexpr std::uint32_t kFormat = 1;

fs::path record_of(const State& state) { return state.folder / "served.toml"; }

}  // namespace

void remember_served_data(const State& state, const CohortSettings& settings) {
  toml::table record{{"format", kFormat}};
  if (!settings.data.empty()) record.insert("data", fs::absolute(settings.data).string());
  if (!settings.dictionary.empty())
    record.insert("dictionary", fs::absolute(settings.dictionary).string());
  std::ostringstream text;
  text << record << '\n';
  try {
    replace_file(record_of(state), text.str());
  } catch (const Error& error) {
    log::warning("`doctor` will need --data to examine the cohort.", {{"reason", error.what()}});
  }
}

void recall_served_data(const State& state, CohortSettings& settings) {
  if (std::error_code unseen; !settings.data.empty() || !fs::exists(record_of(state), unseen))
    return;
  const Document record(record_of(state));
  const Setting root = record.root();
  if (!root["format"] || root["format"].count() != kFormat) return;
  root["data"].into(settings.data, &Setting::path);
  if (settings.dictionary.empty()) root["dictionary"].into(settings.dictionary, &Setting::path);
}

}  // namespace cohortmap::agent
