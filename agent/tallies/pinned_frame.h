// The rows that one question on totals is about, as its tallies read them.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "agent/columns/frame.h"
#include "cohortmap/v1/tally.pb.h"

namespace cohortmap::agent {

// In place of a row's key or cell, where it has none.
inline constexpr std::uint32_t kNowhere = UINT32_MAX;

// Keeps 0.3 in the bin that begins at 3 * 0.1.
inline constexpr double kBinRounding = 1e-9;

// The value that the level has in the column, or one that no row has.
double value_of_level(const FrameColumn& column, const std::string& level);

// The whole number i of the bin [i * width, (i + 1) * width); NaN for a value that is in none.
double bin_of(double value, double width, bool log);

// A column's values as texts.
struct Keyed {
  std::vector<std::string> texts;
  std::vector<std::uint32_t> of_row;  // Positions in `texts`.
};

// A feature's number for any row; NaN where it has none.
class Measure {
 public:
  // A null column has no values. Throws kInput for a category without a level.
  Measure(const FrameColumn* column, const v1::Feature& feature);

  [[nodiscard]] double operator()(std::uint32_t row) const;

  // The same for many rows, to every `stride`th of `numbers`.
  void write(std::span<const std::uint32_t> rows, double* numbers, std::size_t stride) const;

  // How much a patient's number can differ from another's, if it has just two values; else 0.
  [[nodiscard]] double step() const { return two_valued_ ? 1 / scale_ : 0; }

 private:
  std::span<const double> values_;
  bool by_level_;
  bool two_valued_;
  double level_;
  double centre_;
  double scale_;
  double fill_;
  double low_;
  double high_;
};

// What is known of the table, whatever the filter.
struct WholeTable {
  double rows = 0;
  std::uint64_t mark = 0;  // Differs from site to site.
};

// For one thread at a time.
class PinnedFrame {
 public:
  explicit PinnedFrame(Frame frame, WholeTable table = {});

  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] const WholeTable& table() const { return table_; }

  // In any letter case; null for a column that the site lacks.
  [[nodiscard]] const FrameColumn* find(const std::string& name) const;

  // From now on the site lacks it.
  void set_aside(const std::string& name);

  // Of a column that the site has. It lasts until the next rows_where().
  const Keyed& keyed(const v1::Key& key);

  // Each patient's rows follow one another. No row meets a condition on a column that is lacking.
  // They last until the next call.
  const std::vector<std::uint32_t>& rows_where(
      const google::protobuf::RepeatedPtrField<v1::Condition>& conditions);

  [[nodiscard]] std::vector<Measure> measures(
      const google::protobuf::RepeatedPtrField<v1::Feature>& features) const;

 private:
  void narrow(const v1::Condition& condition);

  Frame frame_;
  WholeTable table_;
  std::vector<std::uint32_t> by_patient_;
  // Most of a question's tallies have the same conditions, so the last ones' rows are kept.
  std::optional<std::string> conditions_;
  std::vector<std::uint32_t> meeting_;
  std::map<std::string, std::size_t> positions_;
  std::map<std::string, Keyed> keyed_;
};

}  // namespace cohortmap::agent
