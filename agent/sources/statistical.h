// Reads the files of SPSS, Stata and SAS, with their value labels, missing values and dates.
#pragma once

#include <cstdint>

#include "agent/sources/source.h"

namespace cohortmap::agent {

enum class Package : std::uint8_t {
  kSpss,
  kSpssPortable,
  kStata,
  kSas,
  kSasTransport,
  kSasCatalog
};

// A catalog by itself is read as a table of format, value and label.
RawTable read_statistical(const Source& source, Package package);

// The catalog of a SAS file's value labels: the one named, or else the one beside the file that
// has its name or the name "formats". Empty if there is none.
std::filesystem::path catalog_of(const Source& source);

}  // namespace cohortmap::agent
