// Cells and groups that all sites share: each is the patients nearest to one centre, wherever they
// are, so that patients of a site too small for a cell of its own count like any others.
#pragma once

#include <span>
#include <vector>

#include "cohortmap/v1/graph.pb.h"
#include "common/graph/points.h"
#include "common/rounds/survey.h"

namespace cohortmap {

// One number for each of a space's columns, in the attributes' own units.
using Centre = std::vector<double>;

struct SharedCell {
  Centre centre;  // That the patients were nearest to.
  Count count;
  std::vector<Moments> columns;
  std::size_t start = 0;        // Which of the first centres it comes from.
  std::vector<double> margins;  // Under `private`, of the columns' means.

  [[nodiscard]] Centre mean() const;
};

// Every part is clear of the floor.
struct SharedCells {
  std::vector<SharedCell> parts;
};

// The consortium's attributes as columns, one for each level of a category, and as z-scores.
class Space {
 public:
  // Takes the rounds of a survey. With `impute`, a missing value is at the mean.
  Space(Totals& totals, std::span<const std::string> attributes, bool impute,
        v1::Weighting weighting = v1::WEIGHTING_Z_SCORES);

  [[nodiscard]] const Conditions& where() const { return cases_.where; }
  [[nodiscard]] double patients() const { return cases_.survey.admitted.patients; }
  [[nodiscard]] Centre mean() const;

  // The columns: how each is measured, and its variance among all the patients.
  [[nodiscard]] std::size_t width() const { return columns_.size(); }
  [[nodiscard]] const v1::Feature& feature(std::size_t i) const { return columns_[i].measured; }
  [[nodiscard]] double variance(std::size_t i) const { return columns_[i].variance; }

  // The means of the sites' own cells, and their weights.
  [[nodiscard]] std::vector<SharedCell> cells_of(const v1::MergedGraph& merged) const;

  // The cells' means as z-scores.
  [[nodiscard]] graph::Points points(std::span<const SharedCell> cells) const;

  // The rule that gives each patient to the nearest of the cells' centres.
  [[nodiscard]] v1::Nearest nearest(std::span<const SharedCell> cells) const;
  [[nodiscard]] std::vector<std::uint32_t> nearest_of(const graph::Points& points,
                                                      const SharedCells& groups) const;

  // One round: counts and measures the patients nearest to each cell's centre.
  void measure(std::vector<SharedCell>& cells, Totals& totals) const;

  // Its second half, for a tally of the features' squares about the cells' centres.
  void hear(const v1::Tally& tally, const Total& total, const Agreement& agreement,
            std::vector<SharedCell>& cells) const;

  // The cell's patients' sum of squares in z-scores, less what noise could make of nothing, and two
  // centres that part them where they vary most.
  struct Split {
    double scatter = 0;
    Centre low;
    Centre high;
  };
  [[nodiscard]] Split split(const SharedCell& cell, double noise) const;

  // The share of all variance that moving the centres to the means would explain.
  [[nodiscard]] double gain(std::span<const SharedCell> cells, double noise) const;

  // With a node for each part, and no edges.
  [[nodiscard]] v1::MergedGraph graph_of(const SharedCells& cells) const;

 private:
  struct Column {
    v1::Feature measured;
    double sd = 0;       // As unit_of() gives it; 0 for a constant.
    bool share = false;  // Its values are 0 and 1.
    bool is_dimension = false;
    double variance = 0;
  };

  [[nodiscard]] std::vector<double> z_scores(const Centre& centre) const;
  void mend_shares(SharedCell& cell) const;

  Cases cases_;
  bool impute_;
  v1::Weighting weighting_;
  std::vector<Column> columns_;
};

// Fine cells that cover the consortium. They begin as the merge of the sites' own cells, which may
// be empty, and those that vary most are split. There are enough for `groups`, where the floor
// allows it.
SharedCells share_cells(const Space& space, const v1::MergedGraph& merged, std::size_t groups,
                        Totals& totals);

// The mean of each part of the cells.
std::vector<Centre> centres_of(std::span<const SharedCell> cells, const graph::Partition& parts);

// Gives every patient to the nearest centre and moves the centres to the means, until that gains
// little or after `moves` moves. A group under the floor is given up. Largest first.
SharedCells settle(const Space& space, const std::vector<Centre>& centres, Totals& totals,
                   int moves = 8);

// Gives groups that were made of these, in their order, the margins of their means.
void add_margins(const SharedCells& cells, google::protobuf::RepeatedPtrField<v1::Group>& groups);

}  // namespace cohortmap
