#include "agent/link/membership.h"

#include <grpcpp/client_context.h>

#include "agent/site/configuration.h"
#include "cohortmap/v1/site_link.grpc.pb.h"
#include "common/base/digest.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/tls/channel.h"
#include "common/tls/search.h"
#include "common/wire/status.h"

namespace cohortmap::agent {
namespace {

constexpr std::string_view kHeading = "Coordinator: ";
// Release 0.1 passes over these lines.
constexpr std::string_view kFurther = "Or: ";

template <typename Request, typename Response>
std::string ask_for_certificate(const Membership& membership,
                                const std::shared_ptr<grpc::Channel>& channel, Request request,
                                grpc::Status (v1::EnrolmentService::Stub::*method)(
                                    grpc::ClientContext*, const Request&, Response*)) {
  v1::EnrolmentService::Stub stub(channel);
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
  const std::vector<std::string> blocks = tls::split_pem(text);
  if (!text.starts_with(kHeading) || blocks.size() != 3) {
    throw Error(ErrorKind::kInput, state.membership().string() +
                                       " is damaged. Restore it, or join again with a new token.");
  }
  std::vector<std::string> addresses;
  for (const std::string& line : split(text.substr(0, text.find("-----BEGIN")), '\n')) {
    const std::string_view label = addresses.empty() ? kHeading : kFurther;
    if (line.starts_with(label)) addresses.push_back(line.substr(label.size()));
  }
  return {parse_addresses(addresses), blocks[2], {blocks[0], blocks[1]}};
}

void Membership::write(const State& state) const {
  std::string text;
  for (const Address& address : addresses)
    text.append(text.empty() ? kHeading : kFurther).append(address.text()).append("\n");
  replace_file(state.membership(), text + identity.key + identity.certificate + authority);
}

Whereabouts Membership::whereabouts() const {
  return {addresses, tls::read_certificate(authority).fingerprint};
}

tls::Contact Membership::find_coordinator(const std::stop_token& stop) const {
  return tls::find_coordinator(whereabouts(), stop);
}

bool Membership::follow(const tls::Contact& coordinator) {
  const std::vector<Address> next = coordinator.whereabouts().addresses;
  const bool news = next != addresses || coordinator.authority != authority;
  addresses = next;
  authority = coordinator.authority;
  return news;
}

Membership join_consortium(const State& state, const Token& token, const tls::Contact& coordinator,
                           std::shared_ptr<grpc::Channel> channel) {
  if (State::format().marks(state.folder)) State::format().require(state.folder);
  Membership membership;
  membership.follow(coordinator);
  // The key is kept from before the call, so that the same token works again if the answer is lost.
  create_if_absent(state.pending_key(), tls::make_key());
  membership.identity.key = read_file(state.pending_key());
  v1::EnrolRequest request;
  request.set_secret(token.secret);
  if (!channel) channel = tls::open_channel(coordinator);
  membership.identity.certificate =
      ask_for_certificate(membership, channel, request, &v1::EnrolmentService::Stub::Enrol);
  create_if_absent(state.secret(), random_bytes(32));
  create_if_absent(state.configuration(), starter_configuration());
  membership.write(state);
  State::format().mark(state.folder);
  std::filesystem::remove(state.pending_key());
  return membership;
}

google::protobuf::RepeatedPtrField<v1::Member> list_members(const Membership& membership,
                                                            const tls::Contact& coordinator) {
  v1::SiteLinkService::Stub stub(tls::open_channel(coordinator, membership.identity));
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

std::string renew(const Membership& membership, const tls::Contact& coordinator) {
  return ask_for_certificate(membership, tls::open_channel(coordinator), v1::RenewRequest(),
                             &v1::EnrolmentService::Stub::Renew);
}

}  // namespace cohortmap::agent
