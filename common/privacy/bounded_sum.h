// One tally's sums at one site under `private`: the only way from patients to what is sent.
//
// Whatever it is given for a patient, it adds for each block a vector of whole numbers whose
// Euclidean length is at most kGrid, and which depends on that patient alone. So one patient more
// or fewer moves the block by at most kGrid. Discrete Gaussian noise of variance kGrid^2 / (2 rho)
// then makes it rho-zCDP (Canonne, Kamath and Steinke 2020).
//
// Each site adds the share 1 / honest of that variance. A sum of discrete Gaussians is not quite
// one, but with a sigma of kLeastSigma or more the difference in epsilon is under exp(-2500) for
// each figure (Kairouz, Liu and Steinke 2021, Proposition 14).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "cohortmap/v1/tally.pb.h"
#include "common/privacy/accounting.h"
#include "common/privacy/key_stream.h"
#include "common/privacy/words.h"

namespace cohortmap::privacy {

// A block's length, in the units that are summed.
inline constexpr std::int64_t kGrid = std::int64_t{1} << 30U;
inline constexpr std::uint64_t kLeastSigma = 16;

// The cells of a tally of lengths, and where one of them ends.
inline constexpr std::size_t kLengthCells = 96;
double end_of_length_cell(std::size_t cell);

// The sum of the blocks' costs. Throws a shareable kInput unless they cover `stride` figures.
Rho cost_of(const v1::Bound& bound, std::size_t stride);

// The least sigma whose variance, taken `honest` times, pays for this cost.
std::uint64_t sigma_for(Rho rho, std::uint32_t honest);

class BoundedSum {
 public:
  // The bound has passed cost_of(). A cell's figures are a count and then its terms.
  BoundedSum(const v1::Bound& bound, std::size_t cells, std::size_t stride);

  // To the current patient: `weight` to the cell's count, and as many times the terms.
  void add(std::size_t cell, std::span<const double> terms, double weight);

  // Shortens what the patient has, adds it to the sums, and begins another.
  void end_patient();

  // In the units of kGrid, without noise. They stay at the site.
  [[nodiscard]] std::span<const std::int64_t> sums() const { return sums_; }

  // Appends the sums with this site's noise, as figures in units of their block's length.
  void write_noisy(std::uint32_t honest, KeyStream& chance, std::vector<Word>& words) const;

 private:
  struct Block {
    std::size_t first;
    std::size_t end;
    double length;
    Rho rho;
  };

  [[nodiscard]] double length_in(const Block& block) const;
  void add_shortened(const Block& block);

  std::vector<Block> paid_;
  bool lengths_;
  std::size_t stride_;
  std::vector<double> patient_;
  std::vector<bool> touched_;
  std::vector<std::size_t> starts_;  // Of the cells that the patient has touched.
  std::vector<std::int64_t> shortened_;
  std::vector<std::int64_t> sums_;
};

}  // namespace cohortmap::privacy
