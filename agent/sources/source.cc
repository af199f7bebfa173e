#include "agent/sources/source.h"

#include "agent/sources/delimited.h"
#include "agent/sources/text_file.h"

namespace cohortmap::agent {

RawTable read_source(const Source& source) {
  RawTable table = read_delimited(read_bytes(source.file), source);
  table.settle_names();
  return table;
}

}  // namespace cohortmap::agent
