// A polynomial through weighted points, by least squares.
#pragma once

#include <optional>
#include <span>
#include <vector>

namespace cohortmap {

struct Polynomial {
  double low = 0;  // The least and the greatest x.
  double high = 0;
  // Of Chebyshev's polynomials over that range, which keep their digits where powers of x do not.
  std::vector<double> coefficients;
  double r_squared = 0;
  double r = 0;  // Pearson's, whatever the degree.

  [[nodiscard]] std::size_t degree() const { return coefficients.size() - 1; }
  [[nodiscard]] double at(double x) const;
};

// The weights are counts of 1 or more. The degree is lowered until the points leave the curve some
// freedom to miss them. Nothing if not even a line has that, or if x or y is constant.
std::optional<Polynomial> fit_polynomial(std::span<const double> x, std::span<const double> y,
                                         std::span<const double> weights, std::size_t degree);

}  // namespace cohortmap
