#include "agent/tallies/letter_case.h"

#include <algorithm>
#include <map>
#include <unordered_map>

#include "common/base/text.h"
#include "common/rounds/tallies.h"

namespace cohortmap::agent {
namespace {

// A column's levels by their lower case. Where several share one, it has an empty text.
using Spellings = std::unordered_map<std::string, std::string>;

Spellings spellings_of(const FrameColumn& column) {
  Spellings spellings;
  for (const std::string& level : column.levels) {
    const auto [entry, fresh] = spellings.try_emplace(lower_case(level), level);
    if (!fresh) entry->second.clear();
  }
  return spellings;
}

class Respeller {
 public:
  Respeller(const PinnedFrame& pinned, const v1::Introduction& introduction) : pinned_(pinned) {
    for (const std::string& name : introduction.any_case()) columns_[lower_case(name)];
  }

  void respell(const std::string& column, std::string& level) {
    const auto spellings = columns_.find(lower_case(column));
    if (spellings == columns_.end() || pinned_.find(column) == nullptr) return;
    if (spellings->second.empty()) spellings->second = spellings_of(*pinned_.find(column));
    const auto own = spellings->second.find(lower_case(level));
    if (own != spellings->second.end() && !own->second.empty()) level = own->second;
  }

  void respell(google::protobuf::RepeatedPtrField<v1::Feature>& features) {
    for (v1::Feature& feature : features) {
      if (feature.has_level()) respell(feature.column(), *feature.mutable_level());
    }
  }

  void respell(v1::Listed& listed) {
    for (std::string& value : *listed.mutable_values()) {
      std::vector<std::string> parts = split(value, kKeySeparator);
      if (std::ssize(parts) != listed.keys_size()) continue;
      for (int i = 0; i < listed.keys_size(); ++i) respell(listed.keys(i).column(), parts[i]);
      value = join(parts, {&kKeySeparator, 1});
    }
  }

 private:
  const PinnedFrame& pinned_;
  std::map<std::string, Spellings> columns_;
};

}  // namespace

bool allows_any_case(const FrameColumn& column) {
  return column.info.type == ColumnType::kCategorical &&
         spellings_of(column).size() == column.levels.size();
}

v1::Tally in_own_case(v1::Tally tally, const PinnedFrame& pinned,
                      const v1::Introduction& introduction) {
  if (introduction.any_case().empty()) return tally;
  Respeller own(pinned, introduction);
  for (v1::Condition& condition : *tally.mutable_where()) {
    for (std::string& level : *condition.mutable_among()) own.respell(condition.column(), level);
  }
  for (v1::Axis& axis : *tally.mutable_axes()) {
    if (axis.has_listed()) own.respell(*axis.mutable_listed());
    if (axis.has_nearest()) own.respell(*axis.mutable_nearest()->mutable_features());
  }
  own.respell(*tally.mutable_features());
  if (tally.has_search()) {
    for (std::string& level : *tally.mutable_search()->mutable_known())
      own.respell(tally.search().key().column(), level);
  }
  return tally;
}

}  // namespace cohortmap::agent
