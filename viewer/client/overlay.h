// The consortium's half of an overlay: all that leaves this machine for it.
#pragma once

#include "cohortmap/v1/query.pb.h"

namespace cohortmap::viewer {

// What a consortium may be asked on behalf of site mode. The filter and the table are left out,
// since they are about the local patients and can name them, and so are site mode's own fields.
// Throws kInput for anything but a graph or a description.
v1::AskRequest without_local_parts(v1::AskRequest ask);

}  // namespace cohortmap::viewer
