#include "coordinator/service/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_builder.h>
#include <malloc.h>
#include <sys/prctl.h>

#include <set>

#include "common/base/log.h"
#include "common/base/stop.h"
#include "common/tls/channel.h"
#include "common/wire/messages.h"
#include "coordinator/door/door.h"
#include "coordinator/door/own_certificate.h"
#include "coordinator/service/election.h"
#include "coordinator/service/query_service.h"
#include "coordinator/sites/site_services.h"

namespace cohortmap::coordinator {
namespace {

void configure(grpc::ServerBuilder& builder) {
  constexpr int kKeepalive = tls::kUsualKeepalive * 1000;
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepalive);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepalive);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             static_cast<int>(tls::kShortestKeepalive) * 500);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);  // As in tls::open_channel().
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

// Each site has two threads that mostly wait. From 6.17 on, Linux sizes a process's table of
// waiters by its cores, so every wake-up would walk through hundreds. Earlier ones refuse this.
void make_room_for_waiting_threads() {
  constexpr int kFutexHash = 78;
  constexpr unsigned long kSetSlots = 1;
  prctl(kFutexHash, kSetSlots, 8192UL, 0UL, 0UL);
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

Address place_to_listen(Registry& registry, const ServerSettings& settings) {
  const Address first = registry.addresses().present.front();
  return settings.listen.value_or(first.is_loopback() ? first : Address{"::", first.port});
}

// The operator should not learn only at a takeover that the port cannot be had.
void stand_by(Store& store, const ServerSettings& settings) {
  Registry registry(store);
  const Address listen = place_to_listen(registry, settings);
  try {
    listen_at(listen);
  } catch (const Error& error) {
    log::warning(std::string(error.what()) +
                 " Unless the leader holds it, this coordinator cannot take over; see --listen.");
  }
  log::info("Standing by, since another coordinator leads");
}

// Port 0 in the consortium's address becomes the one that was free.
Listeners listen_for(Registry& registry, const Address& listen) {
  Listeners listeners = listen_at(listen);
  if (const Address first = registry.addresses().present.front(); first.port == 0)
    registry.set_addresses({{first.host, listeners.port}});
  return listeners;
}

// Of several addresses, the one that is most like where this coordinator listens.
Address own_address(const std::vector<Address>& addresses, const Address& listen) {
  return std::ranges::max(addresses, {}, [&](const Address& address) {
    return std::pair(address.port == listen.port, address.host == listen.host);
  });
}

// After a takeover the sites are on their way, and answers would be partial without them.
void expect_sites(Consortium& consortium) {
  std::set<std::string> names;
  for (const SiteRecord& site : consortium.registry.sites()) {
    if (site.is_member() && site.last_seen != 0) names.insert(site.name);
  }
  consortium.switchboard.expect(std::move(names));
}

void warn_of_expiry(const tls::CertificateFacts& authority) {
  if (authority.expires > now() + 365 * kDay) return;
  log::warning(tls::authority_text(authority) + " Run `cohortmap-coordinator renew-authority`.");
}

// Serves until `stop`, or until the store is lost.
void lead(Consortium& consortium, const State& state, const ServerSettings& settings,
          const std::stop_token& stop, const std::function<void(const Address&)>& serving) {
  Store& store = consortium.store;
  Address listen = place_to_listen(consortium.registry, settings);
  Listeners listeners = listen_for(consortium.registry, listen);
  listen.port = listeners.port;
  OwnCertificate certificate(state, settings.certificate_lifetime);
  const auto update_certificate = [&] {
    return certificate.update(Authority::read(store), consortium.registry.addresses());
  };
  update_certificate();
  warn_of_expiry(Authority::read(store).facts());
  if (store.is_shared()) expect_sites(consortium);

  const std::array services{make_enrolment_service(consortium, settings.certificate_lifetime),
                            make_link_service(consortium), make_query_service(consortium)};
  grpc::ServerBuilder builder;
  configure(builder);
  for (const auto& service : services) builder.RegisterService(service.get());
  // gRPC has no port of its own. The door ends TLS, and hands it each connection in this process.
  const auto acceptor = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      grpc::InsecureServerCredentials());
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  if (!server) throw Error(ErrorKind::kInternal, "gRPC could not start its server.");
  const std::shared_ptr<void> shut_down(
      nullptr, [&](void*) { server->Shutdown(std::chrono::system_clock::now()); });
  Door door(std::move(listeners), state, consortium.callers, inside_of(consortium, *acceptor));

  // These also keep the session with PostgreSQL from falling idle, and find out when it is lost.
  Revocations revocations;
  const std::jthread guard =
      repeat_every(std::chrono::milliseconds(250), [&] { revocations.enforce(consortium); });
  const std::jthread herald = repeat_every(std::chrono::milliseconds(250), [&] {
    const OwnCertificate::Change change = update_certificate();
    if (change != OwnCertificate::Change::kNone) door.reload_certificate();
    if (change != OwnCertificate::Change::kNews) return;
    consortium.switchboard.redial();
    log::info("The addresses or the authority changed; the sites connect again to hear of it");
  });
  const std::jthread housekeeping = repeat_every(std::chrono::seconds(1), [&] {
    consortium.metrics.set_levels(consortium.switchboard.sites_online(), consortium.queries_running,
                                  consortium.cache.trim(settings.cache_bytes));
  });
  const Address address = own_address(consortium.registry.addresses().present, listen);
  consortium.metrics.set_leading(true);
  log::info("Serving", {{"address", address.text()}, {"listen", listen.text()}});
  serving(address);
  while (store.loss().empty() && sleep_for(std::chrono::milliseconds(100), stop)) {
  }
}

}  // namespace

void serve(const State& state, const ServerSettings& settings, const std::stop_token& stop,
           const std::function<void(const Address&)>& serving) {
  // With a thread to each call, glibc's default of eight heaps to a core makes memory creep.
  mallopt(M_ARENA_MAX, 2);
  make_room_for_waiting_threads();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  Metrics metrics;
  if (settings.metrics) metrics.expose(*settings.metrics);
  while (!stop.stop_requested()) {
    const std::unique_ptr<Store> store =
        state.uses_postgres()
            ? await_lead(state, stop, [&](Store& shared) { stand_by(shared, settings); })
            : open_store(state);
    if (!store) return;
    std::string cause;
    try {
      Consortium consortium(*store, metrics);
      lead(consortium, state, settings, stop, serving);
    } catch (const Error& error) {
      if (!store->is_shared() || error.kind() != ErrorKind::kUnavailable) throw;
      cause = error.what();
    }
    metrics.set_leading(false);
    if (!store->loss().empty()) cause = store->loss();
    if (!cause.empty()) log::warning("Stepped down, for want of the database", {{"cause", cause}});
  }
}

}  // namespace cohortmap::coordinator
