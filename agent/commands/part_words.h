// A site's part of a round, for the site's own staff to read.
#pragma once

#include <string>

#include "cohortmap/v1/stored.pb.h"

namespace cohortmap::agent {

v1::PartInWords in_words(const v1::PlainPart& part);

// As text for a terminal.
std::string parts_text(const google::protobuf::RepeatedPtrField<v1::PartInWords>& parts);

}  // namespace cohortmap::agent
