#include "viewer/client/query_client.h"

#include <fcntl.h>
#include <grpcpp/client_context.h>
#include <grpcpp/create_channel_posix.h>

#include "cohortmap/v1/query.grpc.pb.h"
#include "common/tls/channel.h"
#include "common/tls/probe.h"
#include "common/wire/status.h"

namespace cohortmap::viewer {
namespace {

void authorise(grpc::ClientContext& context, const std::optional<Token>& token) {
  if (token) context.AddMetadata("authorization", "Bearer " + token->text());
}

// The server's own failures are sentences. Anything else is gRPC's, and says little to a user.
void check(const grpc::Status& status, const std::optional<Token>& token) {
  if (status.error_code() == grpc::RESOURCE_EXHAUSTED &&
      status.error_message().find("larger than max") != std::string::npos) {
    throw Error(ErrorKind::kInput, "The request or its result is over the size limit (" +
                                       status.error_message() + ").");
  }
  const bool broken = status.error_code() == grpc::UNAVAILABLE ||
                      status.error_code() == grpc::DEADLINE_EXCEEDED ||
                      status.error_code() == grpc::CANCELLED;
  if (!broken || status.error_message().ends_with('.')) return throw_unless_ok(status);
  if (!token)
    throw Error(ErrorKind::kUnavailable,
                "The local agent has stopped, or this account may not use it.");
  tls::probe(token->address, token->authority);
  throw Error(ErrorKind::kUnavailable, "The connection to the coordinator was lost. Ask again.");
}

}  // namespace

QueryClient::QueryClient(const Token& token)
    : channel_(tls::open_channel(token.address, tls::probe(token.address, token.authority))),
      token_(token) {}

QueryClient::QueryClient(const Descriptor& socket) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(kLargestMessage);
  fcntl(socket.get(), F_SETFL, O_NONBLOCK);
  channel_ = grpc::CreateCustomInsecureChannelFromFd(
      "localhost", fcntl(socket.get(), F_DUPFD_CLOEXEC, 3), arguments);
}

QueryClient QueryClient::as(const Token& token) const {
  if (!token_ || token.authority != token_->authority) {
    throw Error(ErrorKind::kDenied, "This token is for another consortium.");
  }
  QueryClient other = *this;
  other.token_->secret = token.secret;
  return other;
}

Any QueryClient::ask(const v1::AskRequest& request,
                     const std::function<void(const v1::Progress&)>& progress,
                     const std::stop_token& stop) const {
  if (token_ && request.ByteSizeLong() > kLargestSummary) {
    throw Error(ErrorKind::kInput, "With its files the question is over the limit of " +
                                       std::to_string(kLargestSummary >> 20U) +
                                       " MiB. Have the coordinator hold them, or use site mode.");
  }
  grpc::ClientContext context;
  authorise(context, token_);
  const std::stop_callback on_stop(stop, [&] { context.TryCancel(); });
  const auto reader = v1::QueryService::Stub(channel_).Ask(&context, request);
  Any result;
  for (v1::AskResponse response; reader->Read(&response);) {
    if (response.has_result()) result.Swap(response.mutable_result());
    try {
      if (response.has_progress()) progress(response.progress());
    } catch (...) {
      context.TryCancel();
      throw;
    }
  }
  const grpc::Status status = reader->Finish();
  if (stop.stop_requested()) throw Error(ErrorKind::kCancelled, "The query was cancelled.");
  check(status, token_);
  return result;
}

v1::ListSitesResponse QueryClient::list_sites() const {
  grpc::ClientContext context;
  authorise(context, token_);
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(60));
  v1::ListSitesResponse response;
  check(v1::QueryService::Stub(channel_).ListSites(&context, {}, &response), token_);
  return response;
}

}  // namespace cohortmap::viewer
