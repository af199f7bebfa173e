// Masks that cancel in the total. Each pair of neighbours agrees on a secret; in every round one of
// them adds the stream that it gives, and the other subtracts it.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/rounds.pb.h"
#include "common/privacy/words.h"

namespace cohortmap::privacy {

// One running agent's X25519 key, which is never stored. Any number of threads may use it.
class MaskKey {
 public:
  // Signs it with the site's enrolled key, given as PEM.
  explicit MaskKey(const std::string& enrolled_key);

  [[nodiscard]] const v1::Credential& credential() const { return credential_; }

  // Throws kDenied unless the other site's key is signed by the enrolled key with this digest.
  std::string secret_with(const v1::Credential& other, const std::string& key_digest);

 private:
  std::shared_ptr<void> key_;
  v1::Credential credential_;
  std::mutex mutex_;
  std::map<std::string, std::string> secrets_;  // By the other site's credential.
};

struct Pairing {
  std::string secret;
  bool adds;  // True at just one of the two sites.
};

// A digest must mask only once. It covers both sites' nonces and the round's number.
void mask(std::span<Word> words, std::span<const Pairing> pairings,
          const std::string& round_digest);

}  // namespace cohortmap::privacy
