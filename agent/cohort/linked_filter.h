// Filters that reach another table through the patient's ID: has('diagnoses', code = 'I50').
#pragma once

#include <functional>

#include "agent/cohort/cohort.h"
#include "agent/expressions/expression.h"

namespace cohortmap::agent {

// Whether it has a has().
bool reaches_out(const Expression& part);

// Runs the request with `select`, which need not know has(). It and `not has()` may stand wherever
// a top-level `and` joins them to the rest. Tables are linked only by a declared ID, since two
// that were merely recognised may number different things.
Frame select_linked(const FrameRequest& request, const Cohort& cohort,
                    const std::function<Frame(const FrameRequest&)>& select);

// Text that parses to the same expression, which has no has(). A cohort takes its filter as text.
std::string spelled(const Expression& part);

}  // namespace cohortmap::agent
