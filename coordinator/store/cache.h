// Sites' summaries, and what was merged from them. Everything here can be asked for again, so a
// damaged entry is a miss, and a damaged cache is emptied. Only reading throws, and only if the
// database does not answer.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <string>

#include "coordinator/store/store.h"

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
  explicit Cache(Store& store);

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

  // Throws on any failure.
  void copy_to(Store& other);

 private:
  enum class Purpose : std::uint8_t { kRead, kWrite, kWithdraw };

  void use(const std::function<void(Sql&)>& work, Purpose purpose = Purpose::kRead);

  std::mutex mutex_;
  Store& store_;
  std::optional<std::int64_t> bytes_;  // Unless it has been written to since it was measured.
};

}  // namespace cohortmap::coordinator
