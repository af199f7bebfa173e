#include "coordinator/service/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>
#include <malloc.h>

#include <set>

#include "common/base/log.h"
#include "common/base/stop.h"
#include "common/tls/channel.h"
#include "common/wire/messages.h"
#include "coordinator/door/door.h"
#include "coordinator/service/query_service.h"
#include "coordinator/sites/site_services.h"

namespace cohortmap::coordinator {
namespace {

// The chain ends with the authority, which is how the holder of a token first gets it.
// Returns whether there is a new one.
bool renew_own_certificate(const Consortium& consortium, const Address& address, Seconds lifetime) {
  const State& state = consortium.state;
  if (!exists(state.server_key())) replace_file(state.server_key(), tls::make_key());
  if (exists(state.server_chain())) {
    const tls::CertificateFacts facts = tls::read_certificate(read_file(state.server_chain()));
    if (facts.issued <= now() && now() < (facts.issued + facts.expires) / 2) return false;
  }
  const std::string request = tls::make_signing_request(read_file(state.server_key()));
  replace_file(state.server_chain(),
               tls::certify_server(consortium.authority, request, address, lifetime) +
                   consortium.authority.certificate);
  return true;
}

void configure(grpc::ServerBuilder& builder) {
  constexpr int kKeepalive = tls::kUsualKeepalive * 1000;
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepalive);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepalive);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             static_cast<int>(tls::kShortestKeepalive) * 500);
  builder.SetMaxReceiveMessageSize(kLargestSummary + (1U << 20U));
  // A hosted viewer puts all its researchers' questions on one connection.
  builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS, 320);
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(4000).Resize(std::size_t{4} << 30U));
  // gRPC inflates a message in full before it checks its size. The first line stops that, and the
  // others tell a client that compresses why its call fails.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_PER_MESSAGE_DECOMPRESSION, 0);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
  builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
}

Door::Inside inside_of(Consortium& consortium,
                       grpc::experimental::ExternalConnectionAcceptor& acceptor) {
  return {.take =
              [&](int socket) {
                grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
                connection.fd = socket;
                acceptor.HandleNewConnection(&connection);
              },
          .is_member =
              [&](const tls::CertificateFacts& shown) {
                try {
                  return consortium.registry.site_with_key(shown.key_digest) == shown.name;
                } catch (const Error&) {
                  return false;  // The link's service tells it why.
                }
              },
          .stranger_dropped = [&] { consortium.metrics.count_dropped_stranger(); },
          .count =
              [&](std::size_t members, std::size_t strangers) {
                consortium.metrics.set_connections(members, strangers);
              }};
}

// Carries out what the operator's commands have written to the registry.
class Revocations {
 public:
  void enforce(Consortium& consortium) {
    std::map<std::string, SiteRecord> records;
    for (SiteRecord& site : consortium.registry.sites()) records[site.name] = site;
    // A site that has joined since the records were read is not known to be wrong.
    consortium.switchboard.hang_up_unless(
        [&](const std::string& site, const std::string& key_digest) {
          const SiteRecord& record = records[site];
          return record.key_digest.empty() || (!record.revoked && record.key_digest == key_digest);
        });
    for (const auto& [name, site] : records) {
      if (!site.revoked) purged_.erase(name);
      if (site.revoked && purged_.insert(name).second) consortium.cache.withdraw(name, "");
    }
  }

 private:
  std::set<std::string> purged_;
};

}  // namespace

void serve(const State& state, const ServerSettings& settings,
           const std::function<void(const Address&)>& while_serving) {
  // With a thread to each call, glibc's default of eight heaps to a core makes memory creep.
  mallopt(M_ARENA_MAX, 2);
  Consortium consortium(state);
  Address address = consortium.registry.address();
  const Address listen =
      settings.listen.value_or(address.is_loopback() ? address : Address{"::", address.port});
  renew_own_certificate(consortium, address, settings.certificate_lifetime);
  if (settings.metrics) consortium.metrics.expose(*settings.metrics);

  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  const std::array services{make_enrolment_service(consortium, settings.certificate_lifetime),
                            make_link_service(consortium), make_query_service(consortium)};
  grpc::ServerBuilder builder;
  configure(builder);
  for (const auto& service : services) builder.RegisterService(service.get());
  Listeners listeners = listen_at(listen);
  const std::uint16_t port = listeners.port;
  // gRPC has no port of its own. The door ends TLS, and hands it each connection in this process.
  const auto acceptor = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      grpc::InsecureServerCredentials());
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) throw Error(ErrorKind::kInternal, "gRPC could not start its server.");
  const std::shared_ptr<void> shut_down(
      nullptr, [&](void*) { server->Shutdown(std::chrono::system_clock::now()); });
  Door door(std::move(listeners), state, consortium.callers, inside_of(consortium, *acceptor));
  if (address.port == 0) {
    address.port = port;
    consortium.registry.set_address(address);
  }

  Revocations revocations;
  const std::jthread guard =
      repeat_every(std::chrono::milliseconds(250), [&] { revocations.enforce(consortium); });
  const std::jthread housekeeping = repeat_every(std::chrono::seconds(1), [&] {
    consortium.metrics.set_levels(consortium.switchboard.sites_online(), consortium.queries_running,
                                  consortium.cache.trim(settings.cache_bytes));
    if (renew_own_certificate(consortium, address, settings.certificate_lifetime))
      door.reload_certificate();
  });
  log::info("Serving",
            {{"address", address.text()}, {"listen", Address{listen.host, port}.text()}});
  while_serving(address);
}

}  // namespace cohortmap::coordinator
