#include "agent/summaries/encoding.h"

#include <cmath>

#include "agent/disclosure/rare_levels.h"
#include "common/base/parallel.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

std::vector<double> indicator_of(const FrameColumn& column, double level) {
  std::vector<double> indicator = column.values;
  for (double& value : indicator) value = std::isnan(value) ? value : value == level ? 1 : 0;
  return indicator;
}

}  // namespace

EncodedVariable encode(Screen& screen, const Frame& frame, std::size_t column, Role role) {
  const FrameColumn& source = frame.columns[column];
  if (source.info.type == ColumnType::kIdentifier || source.info.type == ColumnType::kText) {
    throw Error::shared(ErrorKind::kInput,
                        "Column " + quote(source.info.name) +
                            " holds identifiers or free text, which cannot be compared.");
  }
  const bool by_level = splits_by_level(variable_of(source.info), role);
  const bool withholds =
      by_level && role == Role::kColour && !screen.withhold_rare_levels(column).empty();
  EncodedVariable encoded{variable_of(source)};
  if (withholds) encoded.withheld = indicator_of(source, kWithheldLevel);
  for (int level = 0; level < width_of(encoded.variable, role); ++level) {
    std::span<const double> values = source.values;
    if (by_level) values = encoded.indicators.emplace_back(indicator_of(source, level));
    const Moments moments = Moments::of(values);
    if (!(std::abs(moments.mean) + moments.sd() < 1e60)) {
      throw Error::shared(ErrorKind::kInput, "Column " + quote(source.info.name) +
                                                 " holds numbers too large to work with.");
    }
    encoded.columns.push_back({values, moments, spread_of(values),
                               moments.varies() && adds_a_dimension(encoded.variable, level)});
  }
  return encoded;
}

graph::Points z_scores(std::span<const EncodedVariable> attributes, std::size_t rows) {
  std::vector<const EncodedColumn*> columns;
  for (const EncodedVariable& attribute : attributes) {
    for (const EncodedColumn& column : attribute.columns) {
      if (column.is_dimension) columns.push_back(&column);
    }
  }
  const std::size_t width = std::max<std::size_t>(columns.size(), 1);
  graph::Points points{width, std::vector<float>(rows * width),
                       std::vector<std::uint32_t>(rows, 1)};
  parallel_for(rows, 2048, [&](std::size_t begin, std::size_t end) {
    for (std::size_t d = 0; d < columns.size(); ++d) {
      const double mean = columns[d]->moments.mean;
      const double scale = 1 / columns[d]->moments.sd();
      for (std::size_t row = begin; row < end; ++row) {
        const double value = columns[d]->values[row];
        points.values[row * width + d] =
            std::isnan(value) ? 0 : static_cast<float>((value - mean) * scale);
      }
    }
  });
  return points;
}

}  // namespace cohortmap::agent
