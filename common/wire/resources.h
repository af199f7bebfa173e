// Large inputs that a request holds or names: its fields of the type Resource.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "cohortmap/v1/resource.pb.h"
#include "common/wire/messages.h"

namespace cohortmap {

inline constexpr std::size_t kLargestResource = 200U << 20U;

// A file that a user names as a resource's source. Throws at once for one of over 1 GiB.
std::string read_input(const std::filesystem::path& path);

// Sets the content and its digest. Throws if it is over the limit.
void set_content(v1::Resource& resource, std::string content);

// `kind` is the field's name. A request without resources keeps its bytes.
using ResourceVisitor = std::function<void(const std::string& kind, v1::Resource& resource)>;
void visit_resources(Any& request, const ResourceVisitor& visit);

// The request with a digest in place of each content. `keep` sees each before its content goes.
Any without_contents(Any request, const ResourceVisitor& keep = {});

// A name comes from a researcher, and must not lead out of a folder.
bool is_resource_name(const std::string& name);

// Throws unless the name is letters, digits, ".", "-" and "_".
void check_resource_name(const std::string& name);

}  // namespace cohortmap
