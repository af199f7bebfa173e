#include "agent/local/server.h"

#include <fcntl.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_posix.h>

#include "agent/local/answers.h"
#include "cohortmap/v1/query.grpc.pb.h"
#include "common/analyses/registry.h"
#include "common/base/stop.h"
#include "common/base/version.h"
#include "common/wire/status.h"

namespace cohortmap::agent {
namespace {

class LocalService final : public v1::QueryService::Service {
 public:
  LocalService(std::string site, CohortSource& source) : site_(std::move(site)), source_(source) {}

  grpc::Status Ask(grpc::ServerContext* context, const v1::AskRequest* ask,
                   grpc::ServerWriter<v1::AskResponse>* writer) override {
    return status_of([&] {
      std::stop_source cancelled;
      const std::jthread watch = repeat_every(std::chrono::milliseconds(100), [&] {
        if (context->IsCancelled()) cancelled.request_stop();
      });
      v1::AskResponse response;
      const auto reached = [&](Stage stage) {
        response.mutable_progress()->set_site(site_);
        response.mutable_progress()->set_stage(std::string(stage_text(stage)));
        response.mutable_progress()->set_sites_total(1);
        writer->Write(response);
      };
      Any result =
          answer_locally(*ask, site_, *source_.current(), {cancelled.get_token(), reached});
      *response.mutable_result() = std::move(result);
      writer->Write(response);
    });
  }

  grpc::Status ListSites(grpc::ServerContext*, const v1::ListSitesRequest*,
                         v1::ListSitesResponse* response) override {
    response->set_local(true);
    response->set_software(software_version());
    v1::SiteInfo& site = *response->add_sites();
    site.set_name(site_);
    site.set_online(true);
    site.set_software(software_version());
    site.set_protocol(kProtocol);
    site.set_min_cell(1);
    for (const std::string& name : analysis_names()) site.add_analyses(name);
    return grpc::Status::OK;
  }

 private:
  std::string site_;
  CohortSource& source_;
};

}  // namespace

struct LocalServer::Parts {
  Parts(std::string site, CohortSource& source) : service(std::move(site), source) {}

  LocalService service;
  std::unique_ptr<grpc::Server> server;
};

LocalServer::LocalServer(std::string site, CohortSource& source)
    : parts_(std::make_unique<Parts>(std::move(site), source)) {
  grpc::ServerBuilder builder;
  builder.SetMaxReceiveMessageSize(kLargestMessage);
  builder.RegisterService(&parts_->service);
  parts_->server = builder.BuildAndStart();
}

LocalServer::~LocalServer() { parts_->server->Shutdown(std::chrono::system_clock::now()); }

void LocalServer::adopt(const Descriptor& connection) {
  fcntl(connection.get(), F_SETFL, O_NONBLOCK);
  grpc::AddInsecureChannelFromFd(parts_->server.get(), fcntl(connection.get(), F_DUPFD_CLOEXEC, 3));
}

}  // namespace cohortmap::agent
