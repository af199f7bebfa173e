// The arithmetic of cells: how variables become columns, and how cells and edges add up.
#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "cohortmap/v1/graph.pb.h"
#include "common/graph/points.h"
#include "common/statistics/moments.h"

namespace cohortmap {

// The most columns that a site's attributes may take, counting each level of a category.
inline constexpr int kWidestEncoding = 400;

enum class Role : std::uint8_t { kAttribute, kColour };

// Whether the variable takes one 0/1 column for each level, and not one column in all.
bool splits_by_level(const v1::Variable& variable, Role role);
int width_of(const v1::Variable& variable, Role role);

// Whether a column counts in distances. The second level of two repeats the first, and would give
// "F" and "M" twice the weight of 0 and 1.
bool adds_a_dimension(const v1::Variable& attribute, int column);

// What counts as 1 in distances along one of the attribute's columns, which has this SD.
double unit_of(const v1::Variable& attribute, double sd, v1::Weighting weighting);

// Cells added together.
struct CellSum {
  std::uint32_t patients = 0;
  std::vector<Moments> attributes;
  std::vector<Moments> colour;  // Empty until a cell with a colour is added.

  void add(const v1::Cell& cell, std::uint32_t coloured);
  [[nodiscard]] std::uint32_t coloured() const;
  [[nodiscard]] v1::Cell cell() const;
};

// A column of the cells that counts in distances.
struct Dimension {
  int column;
  int attribute;
  double mean;
  double sd;  // As unit_of() gives it.
};

// Scaled by all the cells' patients. A constant column is left out.
std::vector<Dimension> dimensions_of(
    std::span<const v1::Cell* const> cells,
    const google::protobuf::RepeatedPtrField<v1::Variable>& attributes,
    v1::Weighting weighting = v1::WEIGHTING_Z_SCORES);

// The cells' means as z-scores.
graph::Points standardise(std::span<const v1::Cell* const> cells,
                          std::span<const Dimension> dimensions);

// By the cells' own dimensions.
graph::Points standardise(std::span<const v1::Cell* const> cells,
                          const google::protobuf::RepeatedPtrField<v1::Variable>& attributes);

// Multiplicities by pair, leaving out edges within a node.
class EdgeSum {
 public:
  void add(std::uint32_t a, std::uint32_t b, std::uint64_t multiplicity);
  // By source and then target, the source being the lower.
  void write(google::protobuf::RepeatedPtrField<v1::Edge>& edges) const;

 private:
  std::unordered_map<std::uint64_t, std::uint64_t> sums_;
};

}  // namespace cohortmap
