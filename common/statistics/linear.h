// Least squares and principal components, from means and sums of products alone.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace cohortmap {

// Moments of several columns over the same rows. They combine exactly.
struct JointMoments {
  explicit JointMoments(std::size_t columns) : mean(columns), scatter(columns * columns) {}

  double count = 0;
  std::vector<double> mean;
  std::vector<double> scatter;  // Sums of products of deviations, row by row.
  // If not empty: the SD of the noise on the sum of products of columns i and j is noise[i] *
  // noise[j], and on the sum of column i it is noise[i] * noise_of_ones.
  std::vector<double> noise;
  double noise_of_ones = 0;

  [[nodiscard]] std::size_t size() const { return mean.size(); }
  [[nodiscard]] double at(std::size_t i, std::size_t j) const { return scatter[i * size() + j]; }
  [[nodiscard]] bool varies(std::size_t column) const;
  [[nodiscard]] JointMoments subset(std::span<const std::size_t> columns) const;

  void add(const JointMoments& other);
};

// Pearson's r among some rows, each of which has both values. 0 if either variable is constant.
double correlation(std::span<const double> x, std::span<const double> y,
                   std::span<const std::uint32_t> rows);

struct PrincipalAxis {
  double variance = 0;
  std::vector<double> direction;  // A unit vector whose largest entry is positive.
};

// Of a symmetric matrix given row by row, largest variance first. None is negative.
std::vector<PrincipalAxis> principal_axes(std::span<const double> matrix, std::size_t size);

// Row by row. Every column varies.
std::vector<double> correlations(const JointMoments& moments);

struct Estimate {
  double value = 0;
  double standard_error = 0;
  double margin = 0;  // Half the 95% confidence interval.
  double p = 1;
};

struct LinearFit {
  Estimate intercept;
  // The columns that were used, and a slope for each. One that is constant, or that the columns
  // before it determine, is not among them.
  std::vector<std::size_t> columns;
  std::vector<Estimate> slopes;
  std::vector<double> covariance;  // Of the intercept and then the slopes, row by row.
  double r_squared = 0;
  double residual_sd = 0;
};

// Explains the last column, which varies, by the others. There are more rows than columns. The
// standard errors include the noise.
LinearFit fit_least_squares(const JointMoments& moments);

}  // namespace cohortmap
