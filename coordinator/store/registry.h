// Who belongs to the consortium. The running coordinator and the operator's commands share this
// file, so a change takes effect without a restart. Secrets are kept only as hashes.
#pragma once

#include <filesystem>
#include <functional>
#include <mutex>
#include <string>
#include <vector>

#include "common/base/clock.h"
#include "common/store/database.h"
#include "common/wire/token.h"

namespace cohortmap::coordinator {

struct SiteRecord {
  std::string name;
  std::string key_digest;  // Empty until the site has joined.
  bool revoked = false;
  Seconds invitation_expires = 0;
  Seconds certificate_expires = 0;
  Seconds last_seen = 0;
  std::string state;  // The last SiteState, serialised.

  [[nodiscard]] bool is_member() const { return !key_digest.empty() && !revoked; }
};

struct Researcher {
  std::string name;
  Seconds expires = 0;
  std::vector<std::string> sites;  // Empty for all.
  bool revoked = false;

  [[nodiscard]] bool may_query(const std::string& site) const;
};

// Any number of threads may use it.
class Registry {
 public:
  explicit Registry(const std::filesystem::path& path);

  Address address();
  void set_address(const Address& address);

  // Both return the secret, and replace any earlier one of that name.
  std::string invite(const std::string& site, Seconds expires);
  std::string add_researcher(const Researcher& researcher);

  // A site or a researcher.
  void revoke(const std::string& name);

  // These three return the name, or throw kDenied with the reason. An invitation works for one key.
  std::string enrol(const std::string& secret, const std::string& key_digest);
  std::string site_with_key(const std::string& key_digest);
  Researcher authenticate(const std::string& secret);

  void note_certificate(const std::string& site, Seconds expires);
  void note_contact(const std::string& site, const std::string& state);

  // The last SiteState that note_contact() kept for a site.
  std::string state_of(const std::string& site);

  // By name.
  std::vector<SiteRecord> sites();
  std::vector<Researcher> researchers();

 private:
  void read(std::string_view sql, Database::Values values,
            const std::function<void(const Database::Row&)>& each);

  std::mutex mutex_;
  Database database_;
  // Every query reads the registry, and must not wait while a write is flushed to disk.
  std::mutex reader_mutex_;
  Database reader_;
};

}  // namespace cohortmap::coordinator
