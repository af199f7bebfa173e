#include "agent/summaries/rare_codes.h"

#include <algorithm>
#include <set>

namespace cohortmap::agent {
namespace {

// One population's uses of one node.
struct Pool {
  std::vector<std::uint32_t> rows;
  std::set<PatientKey> patients;  // No more are kept than the floor needs.

  [[nodiscard]] bool too_few(std::uint32_t floor) const {
    return !rows.empty() && patients.size() < floor;
  }

  // The smaller joins the larger, which keeps a long climb near-linear.
  void absorb(Pool& other) {
    if (other.rows.size() > rows.size()) rows.swap(other.rows);
    rows.insert(rows.end(), other.rows.begin(), other.rows.end());
    if (other.patients.size() > patients.size()) patients.swap(other.patients);
    patients.merge(other.patients);
  }
};

}  // namespace

void move_rare_codes_up(CodeUses& uses, std::span<const Frame* const> frames, std::uint32_t floor,
                        const std::function<std::uint32_t(std::uint32_t)>& parent_of,
                        std::uint32_t spare_end) {
  if (floor <= 1) return;
  const std::size_t sides = frames.size();
  std::map<std::uint32_t, std::vector<Pool>, std::greater<>> pools;
  for (auto& [node, rows] : uses) {
    for (std::size_t side = 0; side < sides; ++side) {
      Pool& pool = pools[node].emplace_back(Pool{std::move(rows[side])});
      for (auto row = pool.rows.begin(); row != pool.rows.end() && pool.patients.size() < floor;
           ++row)
        pool.patients.insert(frames[side]->patients[*row]);
    }
  }
  const auto move_up = [&](auto from, std::uint32_t to) {
    std::vector<Pool>& above = pools.try_emplace(to, sides).first->second;
    for (std::size_t side = 0; side < sides; ++side) above[side].absorb(from->second[side]);
    return pools.erase(from);
  };
  std::vector<Pool>& root = pools.try_emplace(0, sides).first->second;
  for (auto at = pools.begin(); at->first != 0;) {
    const bool rare =
        std::ranges::any_of(at->second, [&](auto& pool) { return pool.too_few(floor); });
    at = rare ? move_up(at, parent_of(at->first)) : std::next(at);
  }
  // What the root takes in has none or enough of each population, so it undoes no earlier step.
  for (std::size_t side = 0; side < sides; ++side) {
    if (!root[side].too_few(floor)) continue;
    auto smallest = pools.end();
    for (auto at = pools.upper_bound(spare_end); at->first != 0; ++at) {
      const std::size_t size = at->second[side].rows.size();
      if (size > 0 && (smallest == pools.end() || size < smallest->second[side].rows.size()))
        smallest = at;
    }
    if (smallest == pools.end()) {
      root[side] = {};
    } else {
      move_up(smallest, 0);
    }
  }
  uses.clear();
  for (auto& [node, of_node] : pools) {
    for (Pool& pool : of_node) uses[node].push_back(std::move(pool.rows));
  }
}

}  // namespace cohortmap::agent
