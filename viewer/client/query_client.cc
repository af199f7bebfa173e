#include "viewer/client/query_client.h"

#include <fcntl.h>
#include <grpcpp/client_context.h>
#include <grpcpp/create_channel_posix.h>

#include "cohortmap/v1/query.grpc.pb.h"
#include "common/wire/status.h"
#include "viewer/client/connection.h"

namespace cohortmap::viewer {
namespace {

constexpr int kMostAttempts = 3;

void authorise(grpc::ClientContext& context, const std::optional<Token>& token) {
  if (token) context.AddMetadata("authorization", "Bearer " + token->text());
}

// The server's own failures are sentences. Anything else is gRPC's, and says little to a user.
bool is_cut_off(const grpc::Status& status) {
  const bool broken = status.error_code() == grpc::UNAVAILABLE ||
                      status.error_code() == grpc::DEADLINE_EXCEEDED ||
                      status.error_code() == grpc::CANCELLED;
  return broken &&
         (!status.error_message().ends_with('.') || status.error_message() == kSteppedDown);
}

void check(const grpc::Status& status) {
  if (status.error_code() == grpc::RESOURCE_EXHAUSTED &&
      status.error_message().find("larger than max") != std::string::npos) {
    throw Error(ErrorKind::kInput, "The request or its result is over the size limit (" +
                                       status.error_message() + ").");
  }
  throw_unless_ok(status);
}

}  // namespace

QueryClient::QueryClient(const Token& token)
    : coordinator_(std::make_shared<Connection>(token)), token_(token) {}

QueryClient::QueryClient(const Descriptor& socket) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(kLargestMessage);
  fcntl(socket.get(), F_SETFL, O_NONBLOCK);
  local_ = grpc::CreateCustomInsecureChannelFromFd(
      "localhost", fcntl(socket.get(), F_DUPFD_CLOEXEC, 3), arguments);
}

QueryClient QueryClient::as(const Token& token) const {
  if (!token_ || !coordinator_->knows_authority(token.coordinator.authority)) {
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
  Any result;
  bool repeated = false;
  const auto attempt = [&](const std::shared_ptr<grpc::Channel>& channel, bool again) {
    std::optional<v1::AskRequest> free;
    repeated = again;
    if (again) free.emplace(request).set_free_only(true);
    grpc::ClientContext context;
    authorise(context, token_);
    const std::stop_callback on_stop(stop, [&] { context.TryCancel(); });
    const auto reader = v1::QueryService::Stub(channel).Ask(&context, free ? *free : request);
    for (v1::AskResponse response; reader->Read(&response);) {
      if (response.has_result()) result.Swap(response.mutable_result());
      try {
        if (response.has_progress()) progress(response.progress());
      } catch (...) {
        context.TryCancel();
        throw;
      }
    }
    grpc::Status status = reader->Finish();
    if (stop.stop_requested()) throw Error(ErrorKind::kCancelled, "The query was cancelled.");
    return status;
  };
  call(attempt, stop);
  if (repeated && !request.free_only() && result.Is<v1::Quote>()) {
    throw Error(ErrorKind::kUnavailable,
                "The coordinator changed during this question. The sites may have charged for it, "
                "so it is not repeated without you. Ask again.");
  }
  return result;
}

v1::ListSitesResponse QueryClient::list_sites() const {
  v1::ListSitesResponse response;
  const auto attempt = [&](const std::shared_ptr<grpc::Channel>& channel, bool) {
    grpc::ClientContext context;
    authorise(context, token_);
    context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(60));
    return v1::QueryService::Stub(channel).ListSites(&context, {}, &response);
  };
  call(attempt, {});
  return response;
}

void QueryClient::call(const Attempt& attempt, const std::stop_token& stop) const {
  if (local_) {
    const grpc::Status status = attempt(local_, false);
    if (!is_cut_off(status)) return check(status);
    throw Error(ErrorKind::kUnavailable,
                "The local agent has stopped, or this account may not use it.");
  }
  Connection::Line line = coordinator_->line(stop);
  for (int made = 0; made < kMostAttempts; ++made) {
    const grpc::Status status = attempt(line.channel, made > 0);
    if (!is_cut_off(status)) return check(status);
    line = coordinator_->replace(line, stop);
    if (!line.coordinator.has_standby()) break;
  }
  throw Error(ErrorKind::kUnavailable, "The connection to the coordinator was lost. Ask again.");
}

}  // namespace cohortmap::viewer
