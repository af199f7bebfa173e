#include "agent/summaries/encoding.h"

#include <cmath>

#include "agent/disclosure/rare_levels.h"
#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/base/text.h"
#include "common/graph/kernels.h"

namespace cohortmap::agent {
namespace {

std::vector<double> indicator_of(const FrameColumn& column, double level) {
  std::vector<double> indicator = column.values;
  for (double& value : indicator) value = std::isnan(value) ? value : value == level ? 1 : 0;
  return indicator;
}

// A row's z-score in one column.
struct Scored {
  std::span<const double> values;
  double mean;
  double scale;

  float operator()(std::size_t row) const {
    return std::isnan(values[row]) ? 0 : static_cast<float>((values[row] - mean) * scale);
  }
};

std::vector<Scored> dimensions_in(std::span<const EncodedVariable> attributes) {
  std::vector<Scored> dimensions;
  for (const EncodedVariable& attribute : attributes) {
    for (const EncodedColumn& column : attribute.columns) {
      if (column.is_dimension)
        dimensions.push_back({column.values, column.moments.mean, 1 / column.moments.sd()});
    }
  }
  return dimensions;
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
    throw_if_cancelled();
    std::span<const double> values = source.values;
    if (by_level) values = encoded.indicators.emplace_back(indicator_of(source, level));
    const Moments moments = Moments::of(values);
    if (!(std::abs(moments.mean) + moments.sd() < 1e60)) {
      throw Error::shared(ErrorKind::kInput, "Column " + quote(source.info.name) +
                                                 " holds numbers too large to work with.");
    }
    encoded.columns.push_back({values, moments, spread_of(values, moments),
                               moments.varies() && adds_a_dimension(encoded.variable, level)});
  }
  return encoded;
}

graph::Points z_scores(std::span<const EncodedVariable> attributes, Rows rows) {
  const std::vector<Scored> dimensions = dimensions_in(attributes);
  const std::size_t width = std::max<std::size_t>(dimensions.size(), 1);
  graph::Points points{width, std::vector<float>(rows.size() * width),
                       std::vector<std::uint32_t>(rows.size(), 1)};
  parallel_for(rows.size(), 2048, [&](std::size_t begin, std::size_t end) {
    for (std::size_t d = 0; d < dimensions.size(); ++d) {
      for (std::size_t i = begin; i < end; ++i)
        points.values[i * width + d] = dimensions[d](rows[i]);
    }
  });
  return points;
}

std::vector<std::uint32_t> nearest_centres(std::span<const EncodedVariable> attributes,
                                           std::size_t rows, const graph::Points& centres) {
  const std::vector<Scored> dimensions = dimensions_in(attributes);
  std::vector<std::uint32_t> nearest(rows);
  parallel_for(rows, 2000, [&](std::size_t begin, std::size_t end) {
    const std::size_t stride = graph::padded(end - begin);
    std::vector<float> columns(stride * centres.dimensions);
    for (std::size_t d = 0; d < dimensions.size(); ++d) {
      for (std::size_t row = begin; row < end; ++row)
        columns[d * stride + row - begin] = dimensions[d](row);
    }
    graph::find_nearest(columns, centres.values, false,
                        std::span(nearest).subspan(begin, end - begin));
  });
  return nearest;
}

}  // namespace cohortmap::agent
