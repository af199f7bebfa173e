// Errors as gRPC statuses, and back.
#pragma once

#include <grpcpp/support/status.h>

#include <functional>

#include "common/base/error.h"

namespace cohortmap {

// The text of UNAVAILABLE from a coordinator that no longer leads. A client looks for another.
inline constexpr const char* kSteppedDown =
    "The coordinator has lost its database, and no longer leads. Ask again in a moment.";

// The text of PERMISSION_DENIED for a site's call that came without a certificate.
inline constexpr const char* kNoCertificate =
    "A link needs a site's certificate, and none arrived. A TLS-terminating load balancer in front "
    "of the coordinator causes this.";

// Runs a handler. Not for a site's link: the status holds the error's whole text.
grpc::Status status_of(const std::function<void()>& handler);

void throw_unless_ok(const grpc::Status& status);

}  // namespace cohortmap
