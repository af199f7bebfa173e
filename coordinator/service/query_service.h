// The service that researchers call.
#pragma once

#include <grpcpp/impl/codegen/service_type.h>

#include <memory>

#include "coordinator/service/consortium.h"

namespace cohortmap::coordinator {

std::unique_ptr<grpc::Service> make_query_service(Consortium& consortium);

}  // namespace cohortmap::coordinator
