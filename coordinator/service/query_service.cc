#include "coordinator/service/query_service.h"

#include "cohortmap/v1/query.grpc.pb.h"
#include "common/analyses/registry.h"
#include "common/base/allowance.h"
#include "common/base/log.h"
#include "common/base/version.h"
#include "common/wire/resources.h"
#include "common/wire/status.h"
#include "coordinator/merges/answer.h"
#include "coordinator/service/hang_ups.h"

namespace cohortmap::coordinator {
namespace {

constexpr int kMostQueries = 256;
constexpr std::size_t kLargestRequest = 16U << 20U;

// gRPC then calls a handler before it reads the request, so the handler can check the caller first.
using HandlersFirst = v1::QueryService::WithSplitStreamingMethod_Ask<
    v1::QueryService::WithStreamedUnaryMethod_ListSites<v1::QueryService::Service>>;

template <typename Request, typename Response, template <typename, typename> typename Stream>
Request read_request(Stream<Request, Response>& stream) {
  Request request;
  if (stream.Read(&request)) return request;
  throw Error(ErrorKind::kInput, "The call has no request, or a malformed one.");
}

class QueryService final : public HandlersFirst {
 public:
  explicit QueryService(Consortium& consortium) : consortium_(consortium) {}

  grpc::Status StreamedAsk(
      grpc::ServerContext* context,
      grpc::ServerSplitStreamer<v1::AskRequest, v1::AskResponse>* writer) override {
    const auto started = std::chrono::steady_clock::now();
    std::string researcher;
    std::string analysis = "unknown";
    grpc::Status status = status_of([&] {
      const Researcher caller = admit(*context);
      researcher = caller.name;
      if (++consortium_.queries_running > kMostQueries)
        throw Error(ErrorKind::kUnavailable,
                    "The coordinator has too many queries running. Ask again in a moment.");
      const v1::AskRequest ask = read_request(*writer);
      if (ask.ByteSizeLong() - ask.request().ByteSizeLong() +
              without_contents(ask.request()).ByteSizeLong() >
          kLargestRequest)
        throw Error(ErrorKind::kInput, "The request is over the limit of 16 MiB.");
      analysis = analysis_for(ask.request()).name();
      consortium_.switchboard.await_expected();
      const auto hung_up = hang_ups_.watch([&] { return context->IsCancelled(); });
      const Allowed allowed({*hung_up});
      v1::AskResponse response;
      Any result = answer(consortium_, caller, ask, [&](const v1::Progress& progress) {
        *response.mutable_progress() = progress;
        if (!writer->Write(response))
          throw Error(ErrorKind::kCancelled, "The query was cancelled.");
      });
      identify(*context);  // The token may have been revoked while the sites worked.
      *response.mutable_result() = std::move(result);
      writer->WriteLast(response, {});
    });
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - started;
    const std::string outcome = status.ok()                              ? "answered"
                                : status.error_code() == grpc::CANCELLED ? "cancelled"
                                                                         : "failed";
    consortium_.metrics.count_query(analysis, outcome, taken.count());
    if (researcher.empty()) return status;  // A stranger must not fill the log.
    --consortium_.queries_running;
    log::info("Query", {{"researcher", researcher},
                        {"analysis", analysis},
                        {"outcome", outcome},
                        {"seconds", std::to_string(taken.count())}});
    return status;
  }

  grpc::Status StreamedListSites(
      grpc::ServerContext* context,
      grpc::ServerUnaryStreamer<v1::ListSitesRequest, v1::ListSitesResponse>* stream) override {
    return status_of([&] {
      const Researcher researcher = admit(*context);
      read_request(*stream);
      v1::ListSitesResponse response;
      response.set_researcher(researcher.name);
      response.set_software(software_version());
      response.set_quotes(true);
      for (const std::string& name : consortium_.resources.names()) response.add_resources(name);
      for (const SiteRecord& record : sites_open_to(consortium_, researcher)) {
        const auto [online, state] = consortium_.presence(record);
        v1::SiteInfo& site = *response.add_sites();
        site.set_name(record.name);
        site.set_online(online);
        if (online || record.last_seen != 0)
          *site.mutable_last_seen() = to_timestamp(online ? now() : record.last_seen);
        site.set_software(state->software());
        site.set_protocol(state->protocol());
        *site.mutable_analyses() = state->analyses();
        site.set_min_cell(state->min_cell());
        site.set_noise(state->noise());
        if (state->protocol() > 0)
          site.set_protection(std::max(state->protection(), v1::PROTECTION_KIND_SUMMARIES));
        if (state->has_budget()) *site.mutable_budget() = state->budget();
        *site.mutable_certificate_expires() = to_timestamp(record.certificate_expires);
      }
      stream->Write(response);
    });
  }

 private:
  Researcher admit(const grpc::ServerContext& context) {
    Researcher researcher = identify(context);
    consortium_.callers.vouch_for(context.peer());
    return researcher;
  }

  // A certificate counts for nothing here, so a site cannot act as a researcher.
  Researcher identify(const grpc::ServerContext& context) {
    constexpr std::string_view kScheme = "Bearer ";
    const auto header = context.client_metadata().find("authorization");
    if (header == context.client_metadata().end() ||
        !header->second.starts_with({kScheme.data(), kScheme.size()})) {
      throw Error(ErrorKind::kDenied,
                  "Send a researcher's token in the header \"authorization: Bearer TOKEN\".");
    }
    try {
      const std::string_view text(header->second.data(), header->second.size());
      return consortium_.registry.authenticate(
          Token::parse(text.substr(kScheme.size()), TokenKind::kResearcher).secret);
    } catch (const Error& error) {
      throw Error(error.kind() == ErrorKind::kInput ? ErrorKind::kDenied : error.kind(),
                  error.what());
    }
  }

  Consortium& consortium_;
  HangUps hang_ups_;
};

}  // namespace

std::unique_ptr<grpc::Service> make_query_service(Consortium& consortium) {
  return std::make_unique<QueryService>(consortium);
}

}  // namespace cohortmap::coordinator
