// COHORTMAP_FUZZ names the target to run.
#include "common/base/log.h"
#include "common/base/parallel.h"
#include "fuzz/targets.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace cohortmap;
  static const auto one_thread = limit_threads(1);
  static const auto target = [] {
    log::set_format(log::Format::kBrief);
    fuzz::Targets all = fuzz::table_targets();
    all.merge(fuzz::text_targets());
    all.merge(fuzz::message_targets());
    const char* name = std::getenv("COHORTMAP_FUZZ");
    return all.at(name != nullptr ? name : "delimited");
  }();
  fuzz::refused([&] { target({reinterpret_cast<const char*>(data), size}); });
  return 0;
}
