#pragma once

#include <algorithm>
#include <pugixml.hpp>
#include <string>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

// The document points into `text`, which it alters. Entities that the file declares are not
// expanded. Throws with the line of a fault.
inline void parse_xml(std::string& text, const std::string& origin, pugi::xml_document& document) {
  const pugi::xml_parse_result parsed = document.load_buffer_inplace(
      text.data(), text.size(), pugi::parse_default | pugi::parse_embed_pcdata,
      pugi::encoding_utf8);
  if (parsed) return;
  const auto end = text.begin() + std::min<std::ptrdiff_t>(parsed.offset, std::ssize(text));
  throw fault_in(origin, std::count(text.begin(), end, '\n') + 1,
                 std::string("the XML is damaged or cut short (") + parsed.description() + ").");
}

}  // namespace cohortmap::terminology
