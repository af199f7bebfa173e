// Reads CSV and its relatives as people save them.
#pragma once

#include <string>

#include "agent/sources/source.h"

namespace cohortmap::agent {

RawTable read_delimited_file(const Source& source);

// `bytes` is the content of `source.file`, which is used only to name it in messages.
RawTable read_delimited(std::string bytes, const Source& source);

}  // namespace cohortmap::agent
