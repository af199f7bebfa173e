// Counters for Prometheus. None holds a researcher's name or anything about patients.
#pragma once

#include <memory>
#include <span>
#include <string>

#include "cohortmap/v1/report.pb.h"
#include "common/wire/token.h"

namespace cohortmap::coordinator {

class Metrics {
 public:
  Metrics();
  ~Metrics();

  // Serves /metrics over plain HTTP.
  void expose(const Address& address);

  void count_query(const std::string& analysis, const std::string& outcome, double seconds);
  void count_site_answers(std::span<const v1::SiteReport> sites);
  void count_merge();
  void count_dropped_stranger();
  void set_connections(double members, double strangers);
  void set_leading(bool leading);
  void set_levels(double sites_online, double queries_running, double cache_bytes);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace cohortmap::coordinator
