#include "coordinator/sites/site_services.h"

#include <thread>

#include "cohortmap/v1/site_link.grpc.pb.h"
#include "common/analyses/registry.h"
#include "common/base/log.h"
#include "common/base/version.h"
#include "common/wire/status.h"
#include "coordinator/merges/linked_sites.h"
#include "coordinator/store/authority.h"

namespace cohortmap::coordinator {
namespace {

using Stream = grpc::ServerReaderWriter<v1::LinkResponse, v1::LinkRequest>;

// What a site spends is written down this often, and when it disconnects. Where another coordinator
// may take over, it is written down at once.
constexpr Seconds kBetweenRecords = 60;

// The most that a site has said it spent is kept, to tell it if it is restored from a snapshot.
void remember_spent(const v1::Budget& earlier, v1::SiteState& state) {
  if (earlier.rho_spent() <= state.budget().rho_spent()) return;
  state.mutable_budget()->set_rho_spent(earlier.rho_spent());
  state.mutable_budget()->set_epsilon_spent(earlier.epsilon_spent());
}

class EnrolmentService final : public v1::EnrolmentService::Service {
 public:
  EnrolmentService(Consortium& consortium, Seconds lifetime)
      : consortium_(consortium), lifetime_(lifetime) {}

  grpc::Status Enrol(grpc::ServerContext*, const v1::EnrolRequest* request,
                     v1::EnrolResponse* response) override {
    return status_of([&] {
      const std::string site = consortium_.registry.enrol(
          request->secret(), tls::key_digest_of_request(request->signing_request()));
      consortium_.cache.withdraw(site, "");
      response->set_certificate(certify(site, request->signing_request()));
      log::info("Enrolled", {{"site", site}});
    });
  }

  // Anyone could send an old request again, but the certificate is of no use without the key.
  grpc::Status Renew(grpc::ServerContext*, const v1::RenewRequest* request,
                     v1::RenewResponse* response) override {
    return status_of([&] {
      const std::string site = consortium_.registry.site_with_key(
          tls::key_digest_of_request(request->signing_request()));
      response->set_certificate(certify(site, request->signing_request()));
      log::info("Renewed a certificate", {{"site", site}});
    });
  }

 private:
  std::string certify(const std::string& site, const std::string& request) {
    consortium_.registry.note_certificate(site, now() + lifetime_);
    return tls::certify_site(Authority::read(consortium_.store).identity, request, site, lifetime_);
  }

  Consortium& consortium_;
  Seconds lifetime_;
};

class LinkService final : public v1::SiteLinkService::Service {
 public:
  explicit LinkService(Consortium& consortium) : consortium_(consortium) {}

  grpc::Status Link(grpc::ServerContext* context, Stream* stream) override {
    return status_of([&] {
      const tls::CertificateFacts site = identify(*context);
      v1::LinkRequest first;
      if (!stream->Read(&first)) return;
      check_state(first.state());
      v1::LinkResponse welcome;
      welcome.mutable_welcome()->set_protocol(kProtocol);
      welcome.mutable_welcome()->set_software(software_version());
      for (const std::string& name : analysis_names())
        welcome.mutable_welcome()->add_analyses(name);
      stream->Write(welcome);
      relay(site, first.state(), *context, *stream);
    });
  }

  grpc::Status ListMembers(grpc::ServerContext* context, const v1::ListMembersRequest*,
                           v1::ListMembersResponse* response) override {
    return status_of([&] {
      identify(*context);
      for (const v1::Member& member : members_of(consortium_.registry))
        *response->add_members() = member;
    });
  }

 private:
  // TLS has checked the certificate against the authority; the registry says if it still counts.
  tls::CertificateFacts identify(const grpc::ServerContext& context) {
    const auto facts = consortium_.callers.certificate_of(context.peer());
    if (!facts) throw Error(ErrorKind::kDenied, kNoCertificate);
    if (consortium_.registry.site_with_key(facts->key_digest) != facts->name) {
      throw Error(ErrorKind::kDenied, "The certificate's name and key are of different sites.");
    }
    return *facts;
  }

  static void check_state(const v1::SiteState& state) {
    if (state.protocol() < kOldestProtocol) {
      throw Error(ErrorKind::kDenied,
                  "The agent speaks protocol " + std::to_string(state.protocol()) +
                      ", and this coordinator needs " + std::to_string(kOldestProtocol) +
                      " or later. Upgrade the agent.");
    }
    if (state.stamp().empty() || state.ByteSizeLong() > 4096)
      throw Error(ErrorKind::kInput, "The site's state is malformed.");
  }

  // A full disk must not keep a site from answering.
  void note(const std::string& site, const v1::SiteState& state, const std::string& heard) {
    try {
      consortium_.registry.note_contact(site, state.SerializeAsString(), heard);
    } catch (const Error& error) {
      if (consortium_.store.loss().empty()) log::error(error.what());
    }
  }

  void relay(const tls::CertificateFacts& site, v1::SiteState state, grpc::ServerContext& context,
             Stream& stream) {
    Switchboard& board = consortium_.switchboard;
    const auto header = context.client_metadata().find(kHeardHeader);
    const std::string heard =
        header == context.client_metadata().end()
            ? ""
            : std::string(header->second.data(), header->second.size()).substr(0, 64);
    const auto record = [&] { note(site.name, state, heard); };
    const SiteRecord known{.name = site.name, .state = consortium_.registry.state_of(site.name)};
    const std::shared_ptr<const v1::SiteState> before = consortium_.presence(known).state;
    if (before->stamp() != state.stamp()) consortium_.cache.withdraw(site.name, state.stamp());
    remember_spent(before->budget(), state);
    record();

    const auto line =
        board.connect(site.name, site.key_digest, state, [&] { context.TryCancel(); });
    log::info("Connected", {{"site", site.name},
                            {"software", state.software()},
                            {"protocol", std::to_string(state.protocol())}});
    const std::jthread writer([&](const std::stop_token& stop) {
      // Runs as this function ends, however it does, and before the thread is joined.
      const std::stop_callback on_end(stop, [&] { board.disconnect(*line); });
      while (const auto message = board.next(*line)) stream.Write(*message);
      board.disconnect(*line);
    });
    Seconds recorded = 0;
    for (v1::LinkRequest message; stream.Read(&message);) {
      const bool changed = message.has_state();
      if (changed) {
        check_state(message.state());
        remember_spent(state.budget(), *message.mutable_state());
        state = message.state();
      } else if (message.reply().part().has_budget()) {
        remember_spent(message.reply().part().budget(), state);
        v1::LinkRequest news;
        *news.mutable_state() = state;
        board.receive(*line, std::move(news));
        if (consortium_.store.is_shared() || now() - recorded >= kBetweenRecords) {
          record();
          recorded = now();
        }
      }
      if (!board.receive(*line, std::move(message))) return;
      message = {};
      if (!changed) continue;
      consortium_.cache.withdraw(site.name, state.stamp());
      record();
      log::info("A site's data or policy changed", {{"site", site.name}});
    }
    if (board.receive(*line, {})) record();
    log::info("Disconnected", {{"site", site.name}});
  }

  Consortium& consortium_;
};

}  // namespace

std::unique_ptr<grpc::Service> make_enrolment_service(Consortium& consortium,
                                                      Seconds certificate_lifetime) {
  return std::make_unique<EnrolmentService>(consortium, certificate_lifetime);
}

std::unique_ptr<grpc::Service> make_link_service(Consortium& consortium) {
  return std::make_unique<LinkService>(consortium);
}

}  // namespace cohortmap::coordinator
