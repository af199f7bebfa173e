// Who belongs to the consortium. The running coordinator and the operator's commands share the
// store, so a change takes effect without a restart. Secrets are kept only as hashes.
#pragma once

#include <string>
#include <vector>

#include "common/base/clock.h"
#include "common/wire/token.h"
#include "coordinator/store/store.h"

namespace cohortmap::coordinator {

struct SiteRecord {
  std::string name;
  std::string key_digest;  // Empty until the site has joined.
  bool revoked = false;
  Seconds invitation_expires = 0;
  Seconds certificate_expires = 0;
  Seconds last_seen = 0;
  std::string state;  // The last SiteState, serialised.
  std::string heard;  // The digest of the Whereabouts that it has been told.

  [[nodiscard]] bool is_member() const { return !key_digest.empty() && !revoked; }
};

struct Researcher {
  std::string name;
  Seconds expires = 0;
  std::vector<std::string> sites;  // Empty for all.
  bool revoked = false;

  [[nodiscard]] bool may_query(const std::string& site) const;
};

struct Addresses {
  std::vector<Address> present;
  std::vector<Address> former;  // Those who have not heard of the change still dial these.

  bool operator==(const Addresses&) const = default;
};

// Any number of threads may use it. It remembers nothing: that each caller is looked up in the
// store is what keeps a deposed coordinator from serving.
class Registry {
 public:
  explicit Registry(Store& store) : writer_(store.registry()), reader_(store.registry_reader()) {}

  Addresses addresses();
  // Those that they replace become former ones.
  void set_addresses(const std::vector<Address>& present);

  // Both return the secret, and replace any earlier one of that name.
  std::string invite(const std::string& site, Seconds expires);
  std::string add_researcher(const Researcher& researcher);

  // A site or a researcher.
  void revoke(const std::string& name);

  // Revokes every researcher, and voids every invitation.
  void void_tokens();

  // These three return the name, or throw kDenied with the reason. An invitation works for one key.
  std::string enrol(const std::string& secret, const std::string& key_digest);
  std::string site_with_key(const std::string& key_digest);
  Researcher authenticate(const std::string& secret);

  void note_certificate(const std::string& site, Seconds expires);
  void note_contact(const std::string& site, const std::string& state, const std::string& heard);

  // The last SiteState that note_contact() kept for a site.
  std::string state_of(const std::string& site);

  // By name.
  std::vector<SiteRecord> sites();
  std::vector<Researcher> researchers();

  // Into an empty registry.
  void copy_to(Store& other);

 private:
  Sql& writer_;
  Sql& reader_;
};

}  // namespace cohortmap::coordinator
