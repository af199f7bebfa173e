#include "coordinator/store/authority.h"

#include <algorithm>

#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::coordinator {
namespace {

// Every handshake carries them, and clients limit a chain's length.
constexpr std::ptrdiff_t kMostEarlier = 16;

Authority after(const Authority& earlier, tls::Identity next, std::vector<std::string> lineage) {
  lineage.push_back(earlier.identity.certificate);
  const auto own = [&] { return std::ranges::find_if(lineage, tls::signs_itself); };
  if (lineage.end() - own() > kMostEarlier) lineage.erase(own());
  if (own() - lineage.begin() > kMostEarlier) lineage.erase(own() - 1);
  return {std::move(next), std::move(lineage)};
}

}  // namespace

Authority Authority::read(Store& store) {
  std::vector<std::string> blocks = tls::split_pem(store.file(State::kAuthorityKey).value_or(""));
  // Release 0.1 kept the certificate only in a file of its own.
  if (blocks.size() == 1) blocks.push_back(store.file(State::kAuthority).value_or(""));
  if (blocks.empty() || blocks.back().empty()) {
    throw Error(ErrorKind::kInternal,
                "authority-key.pem or authority.pem is missing. Restore the state from a backup.");
  }
  return {{blocks.front(), blocks.back()}, {blocks.begin() + 1, blocks.end() - 1}};
}

// The first file holds it all, so that a crash cannot leave a key beside another's certificate.
void Authority::write(Store& store) const {
  store.put_file(State::kAuthorityKey, identity.key + chain());
  store.put_file(State::kAuthority, identity.certificate);
}

std::string Authority::chain() const { return join(lineage, "") + identity.certificate; }

Authority Authority::renewed() const {
  return after(*this, tls::succeed(identity, identity.key), lineage);
}

Authority Authority::replaced() const {
  const tls::Identity next = tls::succeed(identity, tls::make_key());
  std::vector<std::string> longer = lineage;
  longer.insert(longer.begin(), tls::certify_successor(identity, next));
  return after(*this, next, std::move(longer));
}

}  // namespace cohortmap::coordinator
