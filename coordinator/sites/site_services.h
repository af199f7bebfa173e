// The two services that agents call.
#pragma once

#include <grpcpp/impl/codegen/service_type.h>

#include <memory>

#include "coordinator/service/consortium.h"

namespace cohortmap::coordinator {

std::unique_ptr<grpc::Service> make_enrolment_service(Consortium& consortium,
                                                      Seconds certificate_lifetime);
std::unique_ptr<grpc::Service> make_link_service(Consortium& consortium);

}  // namespace cohortmap::coordinator
