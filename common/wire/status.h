// Errors as gRPC statuses, and back.
#pragma once

#include <grpcpp/support/status.h>

#include <functional>

#include "common/base/error.h"

namespace cohortmap {

// Runs a handler. Not for a site's link: the status holds the error's whole text.
grpc::Status status_of(const std::function<void()>& handler);

void throw_unless_ok(const grpc::Status& status);

}  // namespace cohortmap
