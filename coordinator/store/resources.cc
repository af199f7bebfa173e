#include "coordinator/store/resources.h"

#include "common/wire/resources.h"

namespace cohortmap::coordinator {
namespace {

std::string path_of(const std::string& kind, const std::string& name) {
  return State::kResources + ("/" + kind) + "/" + name;
}

}  // namespace

void Resources::put(const std::string& kind, const std::string& name, const std::string& content) {
  check_resource_name(name);
  store_.put_file(path_of(kind, name), content);
}

bool Resources::remove(const std::string& kind, const std::string& name) {
  return is_resource_name(name) && store_.remove_file(path_of(kind, name));
}

std::vector<std::string> Resources::names() {
  std::vector<std::string> found = store_.files_in(State::kResources);
  std::erase_if(
      found, [](const std::filesystem::path& path) { return !is_resource_name(path.filename()); });
  return found;
}

Any Resources::resolve(Any request) {
  visit_resources(request, [&](const std::string& kind, v1::Resource& resource) {
    if (!resource.content().empty() || !is_resource_name(resource.name())) return;
    if (auto content = store_.file(path_of(kind, resource.name())))
      set_content(resource, std::move(*content));
  });
  return request;
}

}  // namespace cohortmap::coordinator
