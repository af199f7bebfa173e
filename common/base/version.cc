#include "common/base/version.h"

namespace cohortmap {

std::string software_version() { return COHORTMAP_VERSION; }

}  // namespace cohortmap
