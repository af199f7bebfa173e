#include "common/graph/cell_refinement.h"

#include <algorithm>
#include <array>

#include "common/base/allowance.h"
#include "common/base/parallel.h"
#include "common/graph/kernels.h"

namespace cohortmap::graph {
namespace {

// The other cells whose means are nearest to a point, nearest first.
constexpr std::size_t kChoices = 3;
using Choices = std::array<std::uint32_t, kChoices>;

class Refinement {
 public:
  Refinement(const Points& points, Partition& cells, std::uint32_t floor)
      : points_(points), cells_(cells), floor_(floor) {}

  // False once nothing moves.
  bool pass() {
    const Points centres = centroids(points_, cells_);
    means_.assign(centres.values.begin(), centres.values.end());
    weights_.assign(centres.weights.begin(), centres.weights.end());
    members_ = cells_.members();
    const std::vector<Choices> choices = choose(centres);
    bool changed = false;
    for (std::uint32_t point = 0; point < points_.size(); ++point) {
      throw_if_cancelled();
      for (const std::uint32_t cell : choices[point]) {
        if (cell == cells_.of[point]) break;
        if (!improve(point, cell)) continue;
        changed = true;
        break;
      }
    }
    return changed;
  }

 private:
  // A choice that is too far to be worth trying is the point's own cell.
  [[nodiscard]] std::vector<Choices> choose(const Points& centres) const {
    std::vector<float> tiled;
    append_tiles(centres.values.data(), centres.size(), centres.dimensions, tiled);
    const Tiles tiles{tiled.data(), centres.size(), centres.dimensions, true};
    std::vector<Choices> choices(points_.size());
    parallel_for(points_.size(), 4096, [&](std::size_t begin, std::size_t end) {
      std::vector<Hit> hits(kQueryBatch * centres.size());
      for (std::size_t at = begin; at < end; at += kQueryBatch) {
        std::array<const float*, kQueryBatch> rows;
        std::array<float, kQueryBatch> limits;
        for (std::size_t i = 0; i < kQueryBatch; ++i) {
          const std::size_t point = std::min(at + i, end - 1);
          const std::uint32_t own = cells_.of[point];
          rows[i] = points_.row(point);
          // Small cells shift so much with each point that a farther one can still be better.
          const double margin = 1 + 16.0 * points_.weights[point] / weights_[own];
          limits[i] = at + i < end ? static_cast<float>(margin * cost(point, own)) : -1;
          choices[point].fill(own);
        }
        const auto last = hits.begin() + find_within(tiles, rows, limits, hits.data());
        std::sort(hits.begin(), last, [](const Hit& a, const Hit& b) {
          return std::pair(a.cost, a.point) < std::pair(b.cost, b.point);
        });
        std::array<std::size_t, kQueryBatch> taken{};
        for (const Hit& hit : std::span(hits.begin(), last)) {
          if (hit.point == cells_.of[at + hit.query] || taken[hit.query] == kChoices) continue;
          choices[at + hit.query][taken[hit.query]++] = hit.point;
        }
      }
    });
    return choices;
  }

  [[nodiscard]] double cost(std::uint32_t point, std::uint32_t cell) const {
    return squared_distance(points_.row(point), &means_[cell * points_.dimensions],
                            points_.dimensions);
  }

  bool improve(std::uint32_t point, std::uint32_t to) {
    constexpr std::size_t kLargestTrader = 128;
    const std::uint32_t from = cells_.of[point];
    const double weight = points_.weights[point];
    const double stay = cost(point, from);
    const double go = cost(point, to);
    if (weights_[from] - weight >= floor_) {
      if (go * weights_[to] / (weights_[to] + weight) >=
          stay * weights_[from] / (weights_[from] - weight) - 1e-9) {
        return false;
      }
      move(point, to);
      return true;
    }
    if (members_[to].size() > kLargestTrader) return false;
    std::uint32_t best = point;
    double lowest = -1e-9;
    for (const std::uint32_t other : members_[to]) {
      if (cells_.of[other] != to || points_.weights[other] != points_.weights[point]) continue;
      const double apart =
          squared_distance(points_.row(point), points_.row(other), points_.dimensions);
      const double change = go - stay + cost(other, from) - cost(other, to) -
                            weight * apart * (1 / weights_[from] + 1 / weights_[to]);
      if (change < lowest) lowest = change, best = other;
    }
    if (best == point) return false;
    move(best, from);
    move(point, to);
    return true;
  }

  void move(std::uint32_t point, std::uint32_t to) {
    const auto shift = [&](std::uint32_t cell, double weight) {
      weights_[cell] += weight;
      double* mean = &means_[cell * points_.dimensions];
      const double share = weight / weights_[cell];
      for (std::size_t d = 0; d < points_.dimensions; ++d)
        mean[d] += share * (points_.row(point)[d] - mean[d]);
    };
    shift(to, points_.weights[point]);
    shift(cells_.of[point], -static_cast<double>(points_.weights[point]));
    cells_.of[point] = to;
    members_[to].push_back(point);
  }

  const Points& points_;
  Partition& cells_;
  std::uint32_t floor_;
  std::vector<double> means_;
  std::vector<double> weights_;
  std::vector<std::vector<std::uint32_t>> members_;  // Also holds those who left in this pass.
};

}  // namespace

Partition refine_cells(const Points& points, Partition cells, std::uint32_t floor) {
  // Large sites have large cells, which the first passes settle.
  const std::size_t passes = std::clamp<std::size_t>(40'000 / (points.size() + 1), 2, 30);
  Refinement refinement(points, cells, floor);
  for (std::size_t pass = 0; pass < passes && refinement.pass(); ++pass) {
  }
  return cells;
}

}  // namespace cohortmap::graph
