// What the command line cannot show, from the same library code that it runs:
//
//   graph_bench groups ATTRIBUTES GROUPS noise|exact FILE...   the group of each row
//   graph_bench chain ATTRIBUTES GROUPS noise|exact FILE...    the same by the published chain
//   graph_bench stages ATTRIBUTES FILE                         where the time goes
//   graph_bench merge ATTRIBUTES COUNT,COUNT FILE...           the time to merge that many sites
//   graph_bench cancel ATTRIBUTES FILE                         the longest wait for a cancellation
#include <chrono>
#include <iostream>
#include <numeric>
#include <thread>

#include "agent/local/answers.h"
#include "agent/summaries/joint_graph.h"
#include "common/analyses/clusters.h"
#include "common/analyses/graph.h"
#include "common/analyses/graph_chain.h"
#include "common/analyses/graph_result.h"
#include "common/base/allowance.h"
#include "common/base/stop.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Words = std::vector<std::string>;
using Summaries = std::vector<FromSite<v1::GraphSummary>>;

class Stopwatch {
 public:
  void lap(const std::string& name) {
    const auto now = std::chrono::steady_clock::now();
    std::cout << name << '\t' << std::chrono::duration<double>(now - last_).count() << '\n';
    last_ = now;
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

v1::GraphRequest request_for(const std::string& attributes) {
  v1::GraphRequest request;
  for (const std::string& name : split(attributes, ',')) request.add_attributes(name);
  return unpack<v1::GraphRequest>(graph_analysis().complete(pack(request)));
}

Reduction reduce(const Cohort& cohort, const v1::GraphRequest& request, bool noise,
                 const Work& work = {}) {
  Screen screen(cohort, {}, {.floor = 10, .noise = noise, .secret = "benchmark"});
  return reduce_to_cells(select_patients(request, screen), request, screen, work);
}

// Two lines: with the sites in the order given, and in reverse.
void print_groups(const Words& words) {
  const v1::GraphRequest request = request_for(words[0]);
  std::vector<Reduction> sites;
  for (const std::string& file : std::span(words).subspan(3)) {
    sites.push_back(reduce(*open_cohort({.data = file})->current(), request, words[2] == "noise"));
  }
  std::vector<std::size_t> order(sites.size());
  std::iota(order.begin(), order.end(), 0);
  for (int pass = 0; pass < 2; ++pass, std::reverse(order.begin(), order.end())) {
    Summaries summaries;
    std::vector<std::size_t> first_cell(sites.size());
    std::size_t cells = 0;
    for (const std::size_t site : order) {
      summaries.push_back({std::to_string(site), sites[site].summary});
      first_cell[site] = std::exchange(cells, cells + sites[site].cells.count);
    }
    Exclusions excluded;
    std::vector<std::uint32_t> node_of;
    const graph::Partition groups =
        group_nodes(chain_graphs(summaries, excluded, &node_of), std::stoi(words[1]), 0);
    for (std::size_t site = 0; site < sites.size(); ++site) {
      for (const std::uint32_t cell : sites[site].cells.of)
        std::cout << groups.of[node_of[first_cell[site] + cell]] << ' ';
    }
    std::cout << '\n';
  }
}

// With k = 75, as in the paper. Two lines, as from print_groups().
void print_chain(const Words& words) {
  const auto files = std::span(words).subspan(3);
  for (const bool backwards : {false, true}) {
    v1::GraphRequest request = request_for(words[0]);
    request.set_k(75);
    request.set_groups(std::stoi(words[1]));
    std::vector<std::vector<std::uint32_t>> groups(files.size());
    for (std::size_t turn = 0; turn < files.size(); ++turn) {
      const std::size_t site = backwards ? files.size() - 1 - turn : turn;
      const auto cohort = open_cohort({.data = files[site]})->current();
      Screen screen(*cohort, {},
                    {.floor = 10, .noise = words[2] == "noise", .secret = "benchmark"});
      const Reduction step = continue_chain(request, select_patients(request, screen), screen, {});
      for (auto& earlier : groups) {
        for (std::uint32_t& group : earlier) group = step.summary.joins(static_cast<int>(group));
      }
      groups[site] = step.cells.of;
      *request.mutable_running() = add_step(request.running(), {files[site], step.summary});
    }
    for (const auto& site : groups) {
      for (const std::uint32_t group : site) std::cout << group << ' ';
    }
    std::cout << '\n';
  }
}

void print_stages(const Words& words) {
  Stopwatch watch;
  const auto cohort = open_cohort({.data = words[1]})->current();
  watch.lap("reading the CSV");
  std::string stage = "selecting and encoding";
  const auto reached = [&](Stage next) { watch.lap(std::exchange(stage, stage_text(next))); };
  const Reduction site = reduce(*cohort, request_for(words[0]), true, {.reached = reached});
  watch.lap(stage);
  Exclusions excluded;
  group_nodes(chain_graphs({{"site", site.summary}}, excluded), 20, 0);
  watch.lap("merging and grouping");
}

// The files' summaries are used in turn, each time a little shifted, so that no two are the same.
void print_merges(const Words& words) {
  Summaries real;
  for (const std::string& file : std::span(words).subspan(2)) {
    real.push_back(
        {file,
         reduce(*open_cohort({.data = file})->current(), request_for(words[0]), true).summary});
  }
  for (const std::string& count : split(words[1], ',')) {
    Summaries summaries;
    for (int i = 0; i < std::stoi(count); ++i) {
      summaries.push_back({std::to_string(i), real[i % real.size()].summary});
      std::uint64_t draw = i;
      for (v1::Cell& cell : *summaries.back().summary.mutable_cells()) {
        for (double& mean : *cell.mutable_mean())
          mean += static_cast<double>((draw = mix(draw + 1)) % 1000) / 2000;
      }
    }
    Exclusions excluded;
    Stopwatch watch;
    group_nodes(chain_graphs(std::move(summaries), excluded), 20, 0);
    watch.lap(count);
  }
}

// Cancels the work after ever longer times, until it ends by itself or has run for eight seconds.
double longest_wait(const std::function<void()>& work) {
  using Clock = std::chrono::steady_clock;
  std::chrono::duration<double> longest{};
  for (std::chrono::milliseconds delay(100); delay.count() < 8000; delay = delay * 8 / 5) {
    const std::stop_source source;
    const auto due = Clock::now() + delay;
    const std::jthread canceller([&](const std::stop_token& ended) {
      if (sleep_for(delay, ended)) source.request_stop();
    });
    try {
      const Allowed allowed({source.get_token()});
      work();
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kCancelled) throw;
    }
    longest = std::max<std::chrono::duration<double>>(longest, Clock::now() - due);
    if (!source.stop_requested()) break;
  }
  return longest.count();
}

void print_cancellations(const Words& words) {
  const auto cohort = open_cohort({.data = words[1]})->current();
  const auto load = [&] { open_cohort({.data = words[1]})->current(); };
  std::cout << "loading\t" << longest_wait(load) << '\n';
  v1::GraphRequest request = request_for(words[0]);
  const Summaries sites(1000, {"site", reduce(*cohort, request, true).summary});
  const auto merge = [&] {
    Exclusions excluded;
    group_nodes(chain_graphs(sites, excluded), 20, 0);
  };
  std::cout << "merging 1,000 sites\t" << longest_wait(merge) << '\n';
  const auto cells = [&] { reduce(*cohort, request, true); };
  std::cout << "graph\t" << longest_wait(cells) << '\n';
  request.set_neighbours(v1::NEIGHBOUR_SEARCH_FULL);
  std::cout << "graph --neighbours full\t" << longest_wait(cells) << '\n';
  const auto in_site_mode = [&](const std::string& name, auto own) {
    *own.mutable_attributes() = request.attributes();
    v1::AskRequest ask;
    *ask.mutable_request() = pack(own);
    const auto answer = [&] { answer_locally(ask, "site", *cohort, {}); };
    std::cout << name << " --local\t" << longest_wait(answer) << '\n';
  };
  in_site_mode("kmeans", v1::KmeansRequest());
  in_site_mode("som", v1::SomRequest());
  in_site_mode("pca", v1::PcaRequest());
}

}  // namespace
}  // namespace cohortmap::agent

int main(int argc, char** argv) {
  using namespace cohortmap::agent;
  const std::map<std::string, void (*)(const Words&)> modes{{"groups", print_groups},
                                                            {"chain", print_chain},
                                                            {"stages", print_stages},
                                                            {"merge", print_merges},
                                                            {"cancel", print_cancellations}};
  if (argc < 4) return 2;
  modes.at(argv[1])({argv + 2, argv + argc});
}
