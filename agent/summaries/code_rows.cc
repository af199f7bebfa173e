#include "agent/summaries/code_rows.h"

#include <algorithm>
#include <map>
#include <set>

#include "agent/summaries/code_columns.h"
#include "common/analyses/codes.h"
#include "common/analyses/codes_totals.h"
#include "common/base/allowance.h"
#include "common/terminology/matching.h"

namespace cohortmap::agent {
namespace {

using namespace code_rows;
using terminology::NodeId;
using terminology::Terminology;

// A node that a use counts in, by its position in the column's levels.
struct Place {
  double key;
  bool own;
};

class CodeRows {
 public:
  CodeRows(const Terminology& terminology, const Spellings& spellings) {
    rows_.frame = {.columns = {{{kPopulation, ColumnType::kBinary}},
                               {{kNode, ColumnType::kCategorical}},
                               {{kOwn, ColumnType::kBinary}},
                               {{kUses}}},
                   .patients_recur = true};
    for (const FrameColumn& column : rows_.frame.columns) rows_.columns.push_back(offer_of(column));
    const std::vector<NodeId> nodes = match_codes(terminology, spellings.all());
    for (std::uint32_t spelling = 0; spelling < nodes.size(); ++spelling) {
      places_.push_back(
          nodes[spelling] == terminology::kNoNode
              ? std::vector<Place>{{key(kUnknown + spellings.name_of(spelling)), true},
                                   {key({kUnknown}), false}}
              : places_of(terminology, nodes[spelling]));
    }
  }

  void add(double population, const Frame& table, const CodeColumns& codes) {
    const double any_code = key(kAnyCode);
    for (std::uint32_t row = 0; row < table.size(); ++row) {
      throw_if_cancelled();
      const auto append = [&](Place place) {
        Frame& frame = rows_.frame;
        frame.rows.push_back(frame.size());
        frame.patients.push_back(table.patients[row]);
        const std::array values{population, place.key, place.own ? 1.0 : 0.0, codes.weights[row]};
        for (std::size_t i = 0; i < values.size(); ++i)
          frame.columns[i].values.push_back(values[i]);
      };
      const std::size_t before = rows_.frame.size();
      for (const std::vector<std::uint32_t>& column : codes.spelling) {
        if (column[row] != kNoSpelling && codes.weights[row] > 0)
          std::ranges::for_each(places_[column[row]], append);
      }
      if (rows_.frame.size() == before) continue;
      if (population == 0) rows_.counted.push_back(rows_.frame.size());
      append({any_code, true});
    }
    rows_.notes.insert(rows_.notes.end(), codes.notes.begin(), codes.notes.end());
    for (const FrameColumn& column : table.columns) rows_.notes.push_back(column.info.caveat);
  }

  QuestionRows take() { return std::move(rows_); }

 private:
  double key(const std::string& text) {
    std::vector<std::string>& levels = rows_.frame.columns[1].levels;
    const auto [entry, fresh] = keys_.try_emplace(text, levels.size());
    if (fresh) levels.push_back(text);
    return static_cast<double>(entry->second);
  }

  // Each ancestor once. A heading's own uses are those of its positions.
  std::vector<Place> places_of(const Terminology& terminology, NodeId used) {
    std::set<NodeId> own{used};
    if (terminology[used].heading)
      own = {terminology.parents(used).begin(), terminology.parents(used).end()};
    std::vector<Place> places;
    for (std::set<NodeId> left = own; !left.empty();) {
      const NodeId node = left.extract(std::prev(left.end())).value();
      places.push_back({key(kKnown + terminology[node].code), own.contains(node)});
      left.insert(terminology.parents(node).begin(), terminology.parents(node).end());
    }
    return places;
  }

  QuestionRows rows_;
  std::map<std::string, std::size_t> keys_;
  std::vector<std::vector<Place>> places_;  // By spelling.
};

}  // namespace

QuestionRows prepare_codes(const v1::CodesRequest& request, const View& view) {
  const std::vector<std::string> names = code_column_names(request);
  Terminology terminology = terminology_of(request);
  std::vector<Frame> tables{view.select(names)};
  if (!request.compare().empty())
    tables.push_back(view.with_filter(request.compare()).select(names));
  Spellings spellings(terminology.scheme());
  std::vector<CodeColumns> populations;
  for (const Frame& table : tables) populations.emplace_back(request, table, spellings);
  extend(terminology, spellings.all());
  CodeRows rows(terminology, spellings);
  for (std::size_t side = 0; side < tables.size(); ++side)
    rows.add(static_cast<double>(side), tables[side], populations[side]);
  return rows.take();
}

}  // namespace cohortmap::agent
