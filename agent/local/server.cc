#include "agent/local/server.h"

#include <fcntl.h>
#include <grpcpp/server_builder.h>
#include <grpcpp/server_posix.h>

#include "agent/local/answers.h"
#include "cohortmap/v1/query.grpc.pb.h"
#include "common/analyses/registry.h"
#include "common/base/allowance.h"
#include "common/base/stop.h"
#include "common/base/version.h"
#include "common/wire/status.h"

namespace cohortmap::agent {
namespace {

class LocalService final : public v1::QueryService::Service {
 public:
  LocalService(std::string site, CohortSource& source, LocalServer::MemoryLimit memory_mb)
      : site_(std::move(site)), source_(source), memory_mb_(std::move(memory_mb)) {}

  grpc::Status Ask(grpc::ServerContext* context, const v1::AskRequest* ask,
                   grpc::ServerWriter<v1::AskResponse>* writer) override {
    return status_of([&] {
      std::stop_source cancelled;
      const std::jthread watch = repeat_every(std::chrono::milliseconds(100), [&] {
        if (context->IsCancelled()) cancelled.request_stop();
      });
      v1::AskResponse response;
      const auto reached = [&](Stage stage) {
        const Allowed whatever_it_takes({});
        response.mutable_progress()->set_site(site_);
        response.mutable_progress()->set_stage(std::string(stage_text(stage)));
        response.mutable_progress()->set_sites_total(1);
        writer->Write(response);
      };
      Any result;
      try {
        const Allowed allowed({cancelled.get_token(), memory_mb_()});
        result = answer_locally(*ask, site_, *source_.current(), {reached});
      } catch (const OverMemoryLimit& over) {
        throw over.refusal();
      }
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
  LocalServer::MemoryLimit memory_mb_;
};

}  // namespace

struct LocalServer::Parts {
  LocalService service;
  std::unique_ptr<grpc::Server> server;
};

LocalServer::LocalServer(std::string site, CohortSource& source, MemoryLimit memory_mb)
    : parts_(new Parts{{std::move(site), source, std::move(memory_mb)}}) {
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
