#include "common/analyses/private_codes.h"

#include <algorithm>

#include "common/analyses/codes_totals.h"
#include "common/rounds/bounds.h"
#include "common/terminology/icd.h"

namespace cohortmap {
namespace {

using terminology::Scheme;

constexpr std::string_view kSymbols = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

// The well-formed codes that have one more symbol than these.
std::vector<std::string> longer(Scheme scheme, std::span<const std::string> codes) {
  std::vector<std::string> found;
  for (const std::string& code : codes) {
    for (const char symbol : kSymbols) {
      const std::string next = code + (code.find('.') == std::string::npos ? "." : "") + symbol;
      if (icd_code(scheme, next) == next) found.push_back(next);
    }
  }
  return found;
}

std::vector<std::string> categories_of(Scheme scheme) {
  std::vector<std::string> found;
  const auto add = [&](const std::string& code) {
    if (icd_code(scheme, code) == code) found.push_back(code);
  };
  for (const char first : kSymbols) {
    for (const char second : kSymbols.substr(0, 10)) {
      for (const char third : kSymbols) {
        add({first, second, third});
        if (first == 'E' && scheme == Scheme::kIcd9) {
          for (const char fourth : kSymbols.substr(0, 10)) add({first, second, third, fourth});
        }
      }
    }
  }
  return found;
}

// Each patient's uses are shortened to a length of 1, which is enough to tell which codes stand
// out. Those are counted again, so one that stands out by chance does no harm.
std::vector<std::string> heavy_among(std::vector<std::string> codes, double share, Totals& totals) {
  if (codes.empty()) return {};
  std::vector<std::string> keys;
  keys.reserve(codes.size());
  for (const std::string& code : codes) keys.push_back(code_rows::kKnown + code);
  v1::Tally tally =
      bounded(totals.agreement(), tally_of({}, std::vector{listed_axis(code_rows::kNode, keys)}),
              {{1, 1, share}});
  tally.mutable_bound()->set_each_row(true);
  const Total total = totals.sum_one(tally);
  std::vector<std::string> heavy;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    if (total.figures[i] > 3 * total.noise) heavy.push_back(std::move(codes[i]));
  }
  return heavy;
}

}  // namespace

std::vector<std::string> find_common_codes(const terminology::Terminology& terminology,
                                           double share, Totals& totals) {
  const Scheme scheme = terminology.scheme();
  std::vector<std::string> found;
  for (terminology::NodeId node = terminology::kRoot + 1; node < terminology.size(); ++node) {
    const bool section =
        scheme != Scheme::kListed && !icd_ranges(scheme, terminology[node].code).empty();
    if (section || (scheme == Scheme::kListed && !terminology[node].heading))
      found.push_back(terminology[node].code);
  }
  if (scheme == Scheme::kListed) return heavy_among(std::move(found), share, totals);
  const int depth = scheme == Scheme::kIcd10Cm ? 5 : 3;
  std::vector<std::string> candidates = categories_of(scheme);
  for (int level = 0; level < depth; ++level) {
    const std::vector<std::string> heavy = heavy_among(candidates, share / depth, totals);
    found.insert(found.end(), heavy.begin(), heavy.end());
    candidates = longer(scheme, heavy);
  }
  return found;
}

}  // namespace cohortmap
