// Fitted and characteristic curves of the points in a chart. They need no site.
#pragma once

#include "cohortmap/v1/curves.pb.h"

namespace cohortmap::viewer {

// Throws kInput for points that are unsound or too many.
v1::CurvesResult curves_through(const v1::CurvesRequest& request);

}  // namespace cohortmap::viewer
