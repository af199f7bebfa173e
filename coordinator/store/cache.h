// Sites' summaries, and what was merged from them. Everything here can be asked for again, so no
// call throws: a damaged entry is a miss, and a damaged file is replaced by an empty one.
#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <string>

#include "common/store/database.h"

namespace cohortmap::coordinator {

// What is known of a cached summary without loading it.
struct Held {
  std::string stamp;
  std::string digest;    // SHA-256 of the summary.
  std::string report;    // A serialised SiteReport.
  bool granted = false;  // The site has let this researcher have it.
};

// Any number of threads may use it. A question is the SHA-256 of a serialised Question.
class Cache {
 public:
  explicit Cache(std::filesystem::path path);

  std::map<std::string, Held> held(const std::string& question, const std::string& researcher);
  std::optional<std::string> summary(const std::string& question, const std::string& site,
                                     const std::string& digest);
  void keep_summary(const std::string& question, const std::string& site, const Held& held,
                    const std::string& summary);
  void grant(const std::string& question, const std::string& site, const std::string& stamp,
             const std::string& researcher);

  // Merges and results, under a key that covers everything they were made from.
  std::optional<std::string> derived(const std::string& key);
  void keep_derived(const std::string& key, std::span<const std::string> sites,
                    const std::string& bytes);

  // Deletes the site's summaries that have another stamp, and all that the site has a part in.
  void withdraw(const std::string& site, const std::string& current_stamp);

  // Deletes the oldest entries until the rest take at most `bytes`, and returns what they take.
  std::int64_t trim(std::int64_t bytes);

 private:
  void use(const std::function<void(Database&)>& work);

  std::mutex mutex_;
  std::filesystem::path path_;
  std::optional<Database> database_;
};

}  // namespace cohortmap::coordinator
