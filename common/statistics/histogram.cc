#include "common/statistics/histogram.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cohortmap {

double after(double value) { return std::nextafter(value, HUGE_VAL); }

double Histogram::end_of(std::size_t cell) const {
  return is_one_value(cell) ? start_of(cell) : cuts[std::min(cell, cuts.size() - 1)];
}

bool Histogram::is_one_value(std::size_t cell) const {
  return cell > 0 && cell < cuts.size() && cuts[cell] == after(cuts[cell - 1]);
}

Moments Histogram::moments() const {
  Moments all;
  for (std::size_t cell = 0; cell < counts.size(); ++cell) {
    const double width = end_of(cell) - start_of(cell);
    all.add({counts[cell], start_of(cell) + width / 2, counts[cell] * width * width / 12});
  }
  return all;
}

double Histogram::quantile(double share) const {
  double left = share * std::accumulate(counts.begin(), counts.end(), 0.0);
  for (std::size_t cell = 0; cell < counts.size(); ++cell) {
    if (counts[cell] > 0 && left <= counts[cell])
      return std::lerp(start_of(cell), end_of(cell), left / counts[cell]);
    left -= counts[cell];
  }
  return cuts.back();
}

std::vector<double> Histogram::even_cuts(int parts) const {
  std::vector<double> even;
  for (int part = 1; part < parts; ++part) {
    const double cut = quantile(1.0 * part / parts);
    even.push_back(cut);
    if (std::ranges::binary_search(cuts, after(cut))) even.push_back(after(cut));
  }
  std::ranges::sort(even);
  even.erase(std::unique(even.begin(), even.end()), even.end());
  return even;
}

}  // namespace cohortmap
