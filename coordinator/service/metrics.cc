#include "coordinator/service/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <map>
#include <mutex>
#include <optional>
#include <unordered_map>

#include "common/base/error.h"
#include "common/wire/enum_word.h"

namespace cohortmap::coordinator {

struct Metrics::Parts {
  auto& family(auto builder, const std::string& name, const std::string& help) {
    return builder.Name("cohortmap_" + name).Help(help).Register(*registry);
  }
  using Counters = prometheus::Family<prometheus::Counter>;
  Counters& counters(const std::string& name, const std::string& help) {
    return family(prometheus::BuildCounter(), name, help);
  }
  prometheus::Gauge& gauge(const std::string& name, const std::string& help) {
    return family(prometheus::BuildGauge(), name, help).Add({});
  }

  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  Counters& queries = counters("queries_total", "Queries, by analysis and outcome");
  Counters& answers = counters("site_answers_total", "Each site's part in queries, by status");
  prometheus::Counter& merges =
      counters("merges_total", "Merges that were computed and not cached").Add({});
  prometheus::Family<prometheus::Histogram>& durations = prometheus::BuildHistogram()
                                                             .Name("cohortmap_query_seconds")
                                                             .Help("The time that queries take")
                                                             .Register(*registry);
  prometheus::Gauge& leading = gauge("leading", "1 while it serves, and 0 while it stands by");
  prometheus::Gauge& online = gauge("sites_online", "Sites with an open link");
  prometheus::Gauge& running = gauge("queries_running", "Queries in flight");
  prometheus::Gauge& cache = gauge("cache_bytes", "The size of the cache's entries");
  prometheus::Gauge& members = gauge("member_connections", "Connections of sites and researchers");
  prometheus::Gauge& strangers = gauge("stranger_connections", "Connections of unknown callers");
  prometheus::Counter& dropped =
      counters("strangers_dropped_total", "Connections of unknown callers that were cut").Add({});
  // The family's own look-up by labels would be a good part of what a cached answer costs.
  std::mutex answers_mutex;
  std::unordered_map<std::string, std::map<int, prometheus::Counter*>> answers_by_site;
  std::optional<prometheus::Exposer> exposer;
};

Metrics::Metrics() : parts_(std::make_unique<Parts>()) {}
Metrics::~Metrics() = default;

void Metrics::expose(const Address& address) {
  try {
    parts_->exposer.emplace(address.text(), 1).RegisterCollectable(parts_->registry);
  } catch (const std::exception&) {
    throw Error(ErrorKind::kInternal,
                "Cannot serve metrics at " + address.text() + ". Is the port in use?");
  }
}

void Metrics::count_query(const std::string& analysis, const std::string& outcome, double seconds) {
  parts_->queries.Add({{"analysis", analysis}, {"outcome", outcome}}).Increment();
  parts_->durations
      .Add({{"analysis", analysis}},
           prometheus::Histogram::BucketBoundaries{0.01, 0.05, 0.2, 1, 5, 30, 120})
      .Observe(seconds);
}

void Metrics::count_site_answers(std::span<const v1::SiteReport> sites) {
  const std::lock_guard lock(parts_->answers_mutex);
  for (const v1::SiteReport& site : sites) {
    prometheus::Counter*& counter = parts_->answers_by_site[site.name()][site.status()];
    if (counter == nullptr)
      counter = &parts_->answers.Add({{"site", site.name()}, {"status", enum_word(site.status())}});
    counter->Increment();
  }
}

void Metrics::count_merge() { parts_->merges.Increment(); }

void Metrics::count_dropped_stranger() { parts_->dropped.Increment(); }

void Metrics::set_connections(double members, double strangers) {
  parts_->members.Set(members);
  parts_->strangers.Set(strangers);
}

void Metrics::set_leading(bool leading) {
  parts_->leading.Set(leading ? 1 : 0);
  set_connections(0, 0);
  set_levels(0, 0, 0);
}

void Metrics::set_levels(double sites_online, double queries_running, double cache_bytes) {
  parts_->online.Set(sites_online);
  parts_->running.Set(queries_running);
  parts_->cache.Set(cache_bytes);
}

}  // namespace cohortmap::coordinator
