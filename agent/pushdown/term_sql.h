// What a row adds to a tally's terms, as SQL: moments, magnitudes, and the likelihood of logistic
// regression with its score and information.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "agent/pushdown/aggregates.h"
#include "agent/pushdown/running_sums.h"

namespace cohortmap::agent {

// Whether a row adds more than can be told from the cell that it is in, or from its rank.
bool has_summed_terms(const v1::Tally& tally);

// Adds the sums to the aggregate's figures. `features` are values of the aggregate. Throws
// Inexpressible for other terms.
void ask_for_terms(const RunningSums& sums, std::span<const std::string> features,
                   Aggregate& aggregate);

// Adds one group of the result to its cell. `figures` are those that ask_for_terms() added.
void add_terms(std::span<const double> figures, double rows, std::size_t cell, RunningSums& sums);

}  // namespace cohortmap::agent
