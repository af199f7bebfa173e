// The site's rules for statistics of overlapping parts of one selection: the rows that a pair of
// variables has in common, or the rows in a bin. Each part passes the floor and the differencing
// guard by itself, since two parts, or a part and the whole, can differ by a single patient.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "agent/disclosure/screen.h"

namespace cohortmap::agent {

// A kind of statistic of two variables.
struct Association {
  // Kinds that differ in this draw different noise. A new number for a kind would let its old and
  // new answers be averaged.
  std::uint8_t label;
  double least = 0;       // Its values are from this to 1.
  bool directed = false;  // Otherwise it draws the same noise for x with y as for y with x.
};

inline constexpr Association kCorrelation{0, -1};

// Use it after Screen::select(). The const methods may be called from several threads.
class Subsets {
 public:
  explicit Subsets(Screen& screen) : screen_(screen) {}

  // Some rows of the frame, and the columns whose values are to be released for them. The rows
  // have a value in each. No column stands for a count alone.
  struct Part {
    std::vector<std::uint32_t> rows;
    std::vector<const FrameColumn*> columns;
  };

  // Leaves in each part the rows that may be released: all, all but a few patients, or none. The
  // parts are disjoint parts of `whole`. What they leave of it can be found by subtraction, so that
  // too becomes no patient or enough.
  void admit(std::span<Part> parts, Rows whole);

  // Admits the complete rows of every pair of the columns. Throws if the columns are too many for
  // the guard to remember.
  void admit_pairs(std::span<const FrameColumn* const> columns);

  // Of two of those columns, by position, the lower first. Empty if they may not be released.
  [[nodiscard]] std::vector<std::uint32_t> rows_of_pair(std::size_t x, std::size_t y) const;

  // One variable's values among one group.
  struct Values {
    std::uint64_t subject = 0;
    double influence = 1;  // How far one patient moves it, in SDs.
  };

  [[nodiscard]] Values values(const Screen::Group& group, std::span<const double> column) const;

  // The statistic, moved by about one patient's contribution.
  [[nodiscard]] double association(const Screen::Group& group, Values x, Values y, Association kind,
                                   double exact) const;

 private:
  void widen_remainder(std::span<Part> parts, Rows whole);
  [[nodiscard]] std::vector<std::uint32_t> complete_rows(std::size_t x, std::size_t y) const;

  Screen& screen_;
  std::vector<const FrameColumn*> columns_;
  std::map<std::pair<std::size_t, std::size_t>, std::vector<std::uint32_t>> left_out_;
};

}  // namespace cohortmap::agent
