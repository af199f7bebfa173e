// A file that is cut into sites is read once, as a whole, so its sites agree on every column's
// type. A site's name is cut to kLongestName bytes, and its commas and quotes become "_".
#include "viewer/throwaway/sites.h"

#include <unistd.h>

#include <algorithm>
#include <map>
#include <set>

#include "common/base/error.h"
#include "common/base/log.h"
#include "common/base/text.h"

namespace cohortmap::viewer {
namespace {

namespace fs = std::filesystem;

// A name may have 64 bytes. The rest is for the numbers that tell parts and namesakes apart.
constexpr std::size_t kLongestName = 48;

void require_file(const fs::path& path) {
  if (access(path.c_str(), R_OK) != 0)
    throw Error(ErrorKind::kInput, "Cannot read " + path.string() + ": " + system_reason() + ".");
  if (!is_regular_file(path) && !is_directory(path))
    throw Error(ErrorKind::kInput,
                path.string() + " is not a file. Name a data file, such as cohort.csv.");
}

void require_room(std::size_t sites) {
  if (sites <= kMostSites) return;
  throw Error(ErrorKind::kInput, "A throwaway consortium has at most " + with_commas(kMostSites) +
                                     " sites. Give fewer files, or cut them into fewer parts.");
}

std::string as_name(std::string_view text, std::size_t longest = kLongestName) {
  std::string name = printable(text);
  std::ranges::replace_if(
      name, [](char letter) { return letter == ',' || letter == '"'; }, '_');
  if (name.size() > longest) {
    // Not in the middle of a character.
    while ((static_cast<unsigned char>(name[longest]) & 0xc0U) == 0x80U) --longest;
    name.resize(longest);
  }
  return trim(name).empty() ? "site" : std::string(trim(name));
}

// The first to want a name has it. A later one gets a number, but never a name that another wants.
void make_names_unique(std::vector<ThrowawaySite>& sites) {
  std::set<std::string> wanted;
  for (const ThrowawaySite& site : sites) wanted.insert(site.name);
  std::set<std::string> given{kThrowawayResearcher};
  for (ThrowawaySite& site : sites) {
    if (given.insert(site.name).second) continue;
    int copy = 2;
    while (!wanted.insert(site.name + "-" + std::to_string(copy)).second) ++copy;
    site.name += "-" + std::to_string(copy);
  }
}

class Cutting {
 public:
  Cutting(const SiteFiles& given, Processes& processes) : given_(given), processes_(processes) {}

  void cut(const fs::path& file, const ThrowawaySite& whole) {
    require_room(sites_.size() + 1);
    const fs::path folder = processes_.folder() / ("parts-" + std::to_string(sites_.size()));
    const std::vector<std::string> lines = run_agent(file, whole, folder);
    if (lines.empty()) log::warning(file.string() + " has no rows, so it makes no site.");
    std::map<std::string, std::string> spellings;
    for (std::size_t i = 0; i < lines.size(); ++i) {
      ThrowawaySite& site = sites_.emplace_back(whole);
      std::string number = std::to_string(i + 1);
      site.data_flags.push_back("--part-file=" + (folder / number).string());
      if (given_.split_by.empty()) {
        // Padded, so that the order of names is the order of rows.
        number.insert(0, std::to_string(given_.split).size() - number.size(), '0');
        site.name += "-" + number;
        continue;
      }
      const std::size_t tab = lines[i].find('\t');
      const std::string value(trim(lines[i].substr(tab + 1)));
      const std::string prefix =
          given_.files.size() > 1 ? as_name(whole.name, kLongestName / 2) + "-" : "";
      site.name = as_name(prefix + (value.empty() ? "(missing)" : value));
      if (value.empty()) {
        log::warning("The rows of " + file.string() + " that have no " + quote(given_.split_by) +
                     " (" + lines[i].substr(0, tab) + ") are the site " + quote(site.name) + ".");
      } else if (const auto [first, added] = spellings.emplace(lower_case(value), value); !added) {
        warn_of_case(first->second, value);
      }
    }
  }

  std::vector<ThrowawaySite> take() { return std::move(sites_); }

 private:
  // A line for each part: its rows, a tab, and its value.
  std::vector<std::string> run_agent(const fs::path& file, const ThrowawaySite& whole,
                                     const fs::path& folder) {
    const std::size_t parts = given_.split_by.empty() ? given_.split : kMostSites - sites_.size();
    std::vector<std::string> command{"cohortmap-agent", "split", "--into=" + folder.string(),
                                     "--parts=" + std::to_string(parts)};
    if (!given_.split_by.empty()) command.push_back("--by=" + given_.split_by);
    command.insert(command.end(), whole.data_flags.begin(), whole.data_flags.end());
    try {
      return processes_.run(command);
    } catch (const Error& error) {
      throw Error(error.kind(), file.string() + " could not be cut into sites.");
    }
  }

  void warn_of_case(const std::string& one, const std::string& other) {
    if (std::exchange(warned_of_case_, true)) return;
    log::warning("Values of " + quote(given_.split_by) + " that differ only in case, such as " +
                 quote(one) + " and " + quote(other) +
                 ", are separate sites. A mapping's recode can make them one.");
  }

  const SiteFiles& given_;
  Processes& processes_;
  std::vector<ThrowawaySite> sites_;
  bool warned_of_case_ = false;
};

}  // namespace

ThrowawaySite site_of_file(const fs::path& file, const fs::path& dictionary) {
  require_file(file);
  fs::path plain = file.has_filename() ? file : file.parent_path();
  if (lower_case(plain.extension().string()) == ".gz") plain = plain.stem();
  ThrowawaySite site{as_name(plain.stem().string()), {"--data=" + file.string()}};
  if (dictionary.empty()) return site;
  require_file(dictionary);
  site.data_flags.push_back("--dictionary=" + dictionary.string());
  return site;
}

std::vector<ThrowawaySite> prepare_sites(const SiteFiles& given, Processes& processes) {
  require_room(given.files.size() * given.split);
  std::vector<ThrowawaySite> sites;
  for (const fs::path& file : given.files) sites.push_back(site_of_file(file, given.dictionary));
  if (given.split > 1 || !given.split_by.empty()) {
    Cutting cutting(given, processes);
    for (std::size_t i = 0; i < sites.size(); ++i) cutting.cut(given.files[i], sites[i]);
    sites = cutting.take();
  }
  make_names_unique(sites);
  return sites;
}

}  // namespace cohortmap::viewer
