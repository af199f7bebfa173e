// What a question costs a site that has answered many, beside a site that has answered none.
// Every question is a summary of a new selection, so it adds to the ledger and to the audit log.
// Usage: ageing_bench [QUESTIONS]
#include <algorithm>
#include <chrono>
#include <cstdio>

#include "agent/disclosure/gate.h"
#include "cohortmap/v1/describe.pb.h"
#include "common/base/log.h"
#include "common/statistics/random.h"
#include "common/tls/certificates.h"
#include "support/scratch_folder.h"

namespace cohortmap::agent {
namespace {

constexpr int kPatients = 2000;
constexpr int kCompared = 300;

class BenchSite {
 public:
  BenchSite() {
    Random random(1);
    std::string csv = "x,y,z,w\n";
    for (int i = 0; i < 4 * kPatients; ++i)
      csv += std::to_string(random.below(1000)) + (i % 4 == 3 ? "\n" : ",");
    folder_.write("secret", sha256("bench"));
    source_ = open_cohort(
        {.data = folder_.write("site.csv", csv),
         .configuration = folder_.write("agent.toml", "[policy]\nquestions_per_day = 1000000\n")});
    gate_.emplace(State{folder_ / ""}, *source_, Masking{tls::make_key()});
  }

  // Milliseconds.
  double answer(int number) {
    Random random(number);
    std::string where = "true";
    for (const char* column : {"x", "y", "z"}) {
      where += std::string(" and ") + column + " >= " + std::to_string(random.below(350)) +
               " and " + column + " < " + std::to_string(1000 - random.below(350));
    }
    v1::DescribeRequest request;
    request.add_columns("w");
    v1::Task task;
    task.set_researcher("study " + std::to_string(number / 200));
    *task.mutable_question()->mutable_request() = pack(request);
    task.mutable_question()->mutable_selection()->set_where(where);
    const auto started = std::chrono::steady_clock::now();
    const v1::TaskReply reply = gate_->answer(task, {}, [](const Outgoing&) {}).message().reply();
    if (!reply.has_release()) throw Error(ErrorKind::kInternal, reply.refusal().reason());
    return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - started)
        .count();
  }

  void print_sizes() const {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder_ / "")) {
      if (entry.path().extension() == ".log" || entry.path().extension() == ".sqlite")
        std::printf("  %-16s %.0f MiB\n", entry.path().filename().c_str(),
                    static_cast<double>(entry.file_size()) / (1 << 20));
    }
  }

 private:
  ScratchFolder folder_;
  std::unique_ptr<CohortSource> source_;
  std::optional<Gate> gate_;
};

double median_of(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

}  // namespace
}  // namespace cohortmap::agent

int main(int argc, char** argv) try {
  using namespace cohortmap::agent;
  cohortmap::log::set_format(cohortmap::log::Format::kBrief);
  const int questions = argc > 1 ? std::stoi(argv[1]) : 100'000;
  BenchSite old;
  BenchSite fresh;
  for (int number = 0; number < questions; ++number) old.answer(number);
  std::vector<double> late;
  std::vector<double> early;
  for (int number = questions; number < questions + kCompared; ++number) {
    late.push_back(old.answer(number));
    early.push_back(fresh.answer(number));
  }
  std::printf("A question takes %.2f ms at a new site, and %.2f ms after %d others, which left:\n",
              median_of(early), median_of(late), questions);
  old.print_sizes();
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
