// Targets for terminologies, and for the short parsers of what comes from outside.
#include <array>
#include <fstream>

#include "agent/sources/sas_checks.h"
#include "common/base/digest.h"
#include "common/terminology/icd.h"
#include "common/terminology/matching.h"
#include "common/terminology/readers.h"
#include "common/terminology/stored.h"
#include "common/wire/token.h"
#include "coordinator/door/allowance.h"
#include "fuzz/targets.h"

namespace cohortmap::fuzz {
namespace {

using namespace terminology;

// What is read can be stored, and comes back the same.
void check_terminology(const Terminology& read) {
  const std::string stored = to_stored(read, Labelled::kYes);
  expect(!refused([&] { expect(to_stored(from_stored(stored, "s"), Labelled::kYes) == stored); }));
}

void fuzz_terminology(const std::string& bytes) {
  refused([&] {
    const Terminology read = read_terminology(bytes, "file");
    check_terminology(read);
    match_codes(read, std::array{bytes.substr(0, 8)});
  });
  // The outline of ICD takes longer to build than all the rest.
  if (bytes.size() % 8 != 0) return;
  const Scheme scheme = std::array{Scheme::kIcd9, Scheme::kIcd10}[bytes.size() / 8 % 2];
  Terminology icd = icd_terminology(scheme);
  extend(icd, icd_spellings(scheme, bytes.substr(0, 40)));
  read_labels(bytes, "file", icd);
  check_terminology(icd);
}

// Each piece begins with a byte that gives its direction and its length.
void fuzz_frames(const std::string& bytes) {
  coordinator::Allowance allowance;
  allowance.admit(std::string(24, ' '));
  for (std::string_view rest = bytes; !rest.empty();) {
    const auto head = static_cast<unsigned char>(rest[0]);
    const std::string_view piece = rest.substr(1, head % 128);
    rest.remove_prefix(1 + piece.size());
    head >= 128 ? allowance.observe(piece) : expect(allowance.admit(piece) <= piece.size());
    expect(allowance.open_calls() <= coordinator::Allowance::kCalls);
  }
}

void fuzz_short_parsers(const std::string& bytes) {
  refused([&] {
    const std::string text = Address::parse(bytes).text();
    expect(!refused([&] { expect(Address::parse(text).text() == text); }));
  });
  refused([&] { Token::parse(bytes, TokenKind::kJoin); });
  refused([&] { Token::parse("cmuser1." + to_base64url(bytes), TokenKind::kResearcher); });
  fuzz_frames(bytes);
  const std::filesystem::path file = std::filesystem::temp_directory_path() / "table.sas7bdat";
  std::ofstream(file, std::ios::binary) << bytes;
  refused([&] { agent::check_no_deleted_rows(file, 150); });
  agent::check_single_member(file);
}

}  // namespace

Targets text_targets() {
  return {{"terminology", fuzz_terminology}, {"short", fuzz_short_parsers}};
}

}  // namespace cohortmap::fuzz
