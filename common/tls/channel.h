// gRPC connections to the coordinator. There is no plain-text kind.
#pragma once

#include <grpcpp/channel.h>

#include <memory>
#include <string>

#include "common/tls/certificates.h"
#include "common/tls/probe.h"

namespace cohortmap::tls {

// The coordinator accepts pings this often. gRPC's own default is every five minutes.
inline constexpr Seconds kShortestKeepalive = 1;
inline constexpr Seconds kUsualKeepalive = 30;

// `own` is empty for a client without a certificate. Where another coordinator may take over, the
// usual keepalive gives way to one that notices silence within five seconds.
std::shared_ptr<grpc::Channel> open_channel(const Contact& coordinator, const Identity& own = {},
                                            Seconds keepalive = kUsualKeepalive);

// Call it first in main(). gRPC then finds hosts as the rest of the system does, and it and
// Protobuf log nothing unless GRPC_VERBOSITY is set: the programs say the same in plain words.
void prepare_grpc();

}  // namespace cohortmap::tls
