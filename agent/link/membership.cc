#include "agent/link/membership.h"

#include <grpcpp/client_context.h>

#include "agent/site/configuration.h"
#include "cohortmap/v1/site_link.grpc.pb.h"
#include "common/base/digest.h"
#include "common/base/files.h"
#include "common/tls/channel.h"
#include "common/tls/probe.h"
#include "common/wire/status.h"

namespace cohortmap::agent {
namespace {

constexpr std::string_view kHeading = "Coordinator: ";

template <typename Request, typename Response>
std::string ask_for_certificate(const Membership& membership, Request request,
                                grpc::Status (v1::EnrolmentService::Stub::*method)(
                                    grpc::ClientContext*, const Request&, Response*)) {
  v1::EnrolmentService::Stub stub(tls::open_channel(membership.coordinator, membership.authority));
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(20));
  request.set_signing_request(tls::make_signing_request(membership.identity.key));
  Response response;
  throw_unless_ok((stub.*method)(&context, request, &response));
  return response.certificate();
}

void create_if_absent(const std::filesystem::path& path, std::string_view bytes) {
  if (!exists(path)) replace_file(path, bytes);
}

}  // namespace

Membership Membership::read(const State& state) {
  const std::string text = read_file(state.membership());
  std::vector<std::string> blocks;
  for (std::size_t at = text.find("-----BEGIN"); at != std::string::npos;) {
    const std::size_t next = text.find("-----BEGIN", at + 1);
    blocks.push_back(text.substr(at, next - at));
    at = next;
  }
  if (!text.starts_with(kHeading) || blocks.size() != 3) {
    throw Error(ErrorKind::kInput, state.membership().string() +
                                       " is damaged. Restore it, or join again with a new token.");
  }
  return {Address::parse(text.substr(kHeading.size(), text.find('\n') - kHeading.size())),
          blocks[2],
          {blocks[0], blocks[1]}};
}

void Membership::write(const State& state) const {
  replace_file(state.membership(), std::string(kHeading) + coordinator.text() + "\n" +
                                       identity.key + identity.certificate + authority);
}

Membership join_consortium(const State& state, const Token& token) {
  if (State::format().marks(state.folder)) State::format().require(state.folder);
  Membership membership{token.address, tls::probe(token.address, token.authority)};
  // The key is kept from before the call, so that the same token works again if the answer is lost.
  create_if_absent(state.pending_key(), tls::make_key());
  membership.identity.key = read_file(state.pending_key());
  v1::EnrolRequest request;
  request.set_secret(token.secret);
  membership.identity.certificate =
      ask_for_certificate(membership, request, &v1::EnrolmentService::Stub::Enrol);
  create_if_absent(state.secret(), random_bytes(32));
  create_if_absent(state.configuration(), starter_configuration());
  membership.write(state);
  State::format().mark(state.folder);
  std::filesystem::remove(state.pending_key());
  return membership;
}

google::protobuf::RepeatedPtrField<v1::Member> list_members(const Membership& membership) {
  v1::SiteLinkService::Stub stub(
      tls::open_channel(membership.coordinator, membership.authority, membership.identity));
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(20));
  v1::ListMembersResponse response;
  const grpc::Status status = stub.ListMembers(&context, {}, &response);
  if (status.error_code() == grpc::UNIMPLEMENTED)
    throw Error(ErrorKind::kUnavailable, "The coordinator is too old to list its members.");
  throw_unless_ok(status);
  return response.members();
}

bool renewal_is_due(const Membership& membership) {
  const tls::CertificateFacts facts = tls::read_certificate(membership.identity.certificate);
  return now() >= (facts.issued + facts.expires) / 2;
}

Membership renew(Membership membership) {
  membership.identity.certificate =
      ask_for_certificate(membership, v1::RenewRequest(), &v1::EnrolmentService::Stub::Renew);
  return membership;
}

}  // namespace cohortmap::agent
