// The web app's files, embedded by viewer/web/build.mjs.
#pragma once

#include <span>
#include <string_view>

namespace cohortmap::viewer {

struct Asset {
  std::string_view name;
  std::string_view bytes;
};

std::span<const Asset> web_assets();

}  // namespace cohortmap::viewer
