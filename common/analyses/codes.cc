#include "common/analyses/codes.h"

#include <cmath>

#include "common/analyses/codes_totals.h"
#include "common/base/text.h"
#include "common/rounds/variables.h"
#include "common/terminology/icd.h"
#include "common/terminology/readers.h"
#include "common/terminology/stored.h"
#include "common/wire/resources.h"

namespace cohortmap {
namespace {

using terminology::Labelled;
using terminology::Scheme;

constexpr std::size_t kMostColumns = 200;
// Sums of these stay whole in a double.
constexpr double kMostUses = 1e13;

// Descriptor XML is hundreds of megabytes, and its hierarchy a few.
std::string condense(const std::string& flag, std::string bytes, const std::string& path) {
  if (flag != "--terminology") return bytes;
  return to_stored(terminology::read_terminology(std::move(bytes), path), Labelled::kYes);
}

class Codes final : public SummarisedAnalysisOf<v1::CodesRequest, v1::CodesSummary, v1::MergedCodes,
                                                v1::CodesResult> {
  [[nodiscard]] std::string name() const override { return "codes"; }

  [[nodiscard]] cli::Usage usage() const override {
    return {
        &v1::CodesRequest::default_instance(),
        "Count diagnoses or other codes on their hierarchy, or list a terminology",
        "--site north.csv --site south.csv --terminology icd10 --column diagnosis --max-nodes 150",
        {{"--terminology", "icd9|icd10|icd10cm|NAME|FILE",
          "Built in, one of the consortium's, or a code,parent,label, OBO or MeSH file"},
         {"--labels", "FILE", "Labels for its codes, such as the publisher's list"},
         {"--column", "NAME", "A column of codes; without any, the terminology is listed", false,
          true},
         {"--count-column", "NAME", "How many uses each row stands for"},
         {"--min-count", "F", "Keep codes with at least this many uses of their own"},
         {"--min-total", "AF", "Keep codes with at least this many uses, with their descendants'"},
         {"--min-ratio", "R", "Keep codes with at least this part of their parent's total, 0 to 1"},
         {"--top", "N", "Keep the N most used codes"},
         {"--top-percent", "P", "Keep the most used P percent of the codes in use"},
         {"--no-ancestors", "", "Leave out the ancestors of the codes that are kept"},
         {"--max-nodes", "N", "Raise --min-total until at most N nodes are left"},
         {"--all", "", "Give every concept, in use or not"},
         {"--compare", "FILTER", "Compare the patients of --where with these"},
         {"--compare-sites", "A,B", "Compare the other sites with these"},
         {"--filter-for", "CODE", "Print the --where filter for this code and its descendants"}},
        condense};
  }

  void fill_in(v1::CodesRequest& request) const override {
    tidy_names(*request.mutable_column(), kMostColumns, "columns");
    request.set_count_column(std::string(trim(request.count_column())));
    request.set_compare(std::string(trim(request.compare())));
    require(!request.terminology().name().empty(),
            "Name a terminology: --terminology icd9, icd10, icd10cm, one of the consortium's, or a "
            "file.");
    require(request.min_count() >= 0 && request.min_total() >= 0,
            "--min-count and --min-total cannot be negative.");
    require(request.min_ratio() >= 0 && request.min_ratio() <= 1,
            "--min-ratio is a part of the parent's total, from 0 to 1.");
    require(request.top_percent() >= 0 && request.top_percent() <= 100,
            "--top-percent is from 0 to 100.");
    require(request.compare().empty() || request.compare_sites().empty(),
            "Choose one of --compare and --compare-sites.");
    const bool reduces = request.min_count() > 0 || request.min_total() > 0 ||
                         request.min_ratio() > 0 || request.top() > 0 ||
                         request.top_percent() > 0 || request.max_nodes() > 0;
    require(!request.all() || !reduces, "--all does not go with a threshold.");
    require(!request.column().empty() ||
                (!reduces && request.count_column().empty() && request.compare().empty() &&
                 request.compare_sites().empty() && request.filter_for().empty()),
            "Say which column holds the codes, with --column NAME.");
  }

  [[nodiscard]] bool needs_sites(const v1::CodesRequest& request) const override {
    return !request.column().empty() && request.filter_for().empty();
  }

  // Without names and labels, so that a cached summary serves whatever has the same structure.
  void clear_finishing_fields(v1::CodesRequest& request) const override {
    const terminology::Terminology terminology = terminology_of(request);
    v1::CodesRequest kept;
    kept.mutable_terminology()->set_name(scheme_name(terminology.scheme()));
    if (terminology.scheme() == Scheme::kListed)
      set_content(*kept.mutable_terminology(), to_stored(terminology, Labelled::kNo));
    *kept.mutable_column() = request.column();
    kept.set_count_column(request.count_column());
    kept.set_compare(request.compare());
    request = std::move(kept);
  }

  [[nodiscard]] Outlook outlook_of(const v1::CodesRequest&, const Agreement&) const override {
    return outlook_of_codes();
  }

  [[nodiscard]] Columns columns_of(const v1::CodesRequest&) const override {
    return {.prepared = true};
  }

  [[nodiscard]] v1::CodesResult total(const v1::CodesRequest& request, Totals& totals,
                                      std::uint32_t) const override {
    terminology::Terminology terminology = terminology_of(request);
    const std::vector<CodeCounts> populations = count_code_totals(request, terminology, totals);
    return codes_result(request, terminology, populations);
  }

  [[nodiscard]] std::string against_totals(const Any& request) const override {
    return unpack<v1::CodesRequest>(request).compare_sites().empty()
               ? ""
               : "A comparison of sites is made of their own summaries.";
  }

  void check_shape(const v1::CodesRequest& request,
                   const v1::CodesSummary& summary) const override {
    expect_sound(summary.populations_size() == (request.compare().empty() ? 1 : 2),
                 "it has the wrong number of populations");
    for (const v1::CodesSummary::Population& population : summary.populations()) {
      for (const v1::CodesSummary::Tally& tally : population.tallies()) {
        expect_sound(tally.patients() > 0, "a code has no patients");
        expect_sound(tally.uses() >= tally.patients() && tally.uses() <= kMostUses &&
                         tally.uses() == std::floor(tally.uses()),
                     "a number of uses is impossible");
        expect_sound(tally.code().size() <= terminology::kLongestCode &&
                         printable(tally.code()) == tally.code(),
                     "a code is not plain text");
      }
    }
  }

  // The sites stay apart, so that any of them can be compared with the rest.
  v1::MergedCodes merge(const v1::CodesRequest&, std::vector<FromSite<v1::CodesSummary>> summaries,
                        Exclusions&) const override {
    v1::MergedCodes merged;
    for (auto& [site, summary, report] : summaries) {
      merged.add_sites(site);
      *merged.add_summaries() = std::move(summary);
    }
    return merged;
  }

  [[nodiscard]] v1::CodesResult finish(const v1::CodesRequest& request,
                                       const v1::MergedCodes& merged,
                                       std::uint32_t) const override {
    return codes_result(request, merged);
  }
};

}  // namespace

const Analysis& codes_analysis() {
  static const Codes analysis;
  return analysis;
}

terminology::Terminology terminology_of(const v1::CodesRequest& request) {
  const v1::Resource& source = request.terminology();
  const std::optional<Scheme> scheme = terminology::scheme_named(source.name());
  require(
      scheme || !source.content().empty(),
      "There is no terminology " + quote(source.name()) +
          ". Give icd9, icd10, icd10cm, the name of one that the coordinator holds, or a file that "
          "exists.");
  terminology::Terminology terminology =
      source.content().empty() ? terminology::icd_terminology(scheme.value_or(Scheme::kIcd10))
                               : terminology::read_terminology(source.content(), source.name());
  if (request.has_labels()) {
    require(!request.labels().content().empty(),
            "The file of labels " + quote(request.labels().name()) + " is missing or empty.");
    read_labels(request.labels().content(), request.labels().name(), terminology);
  }
  return terminology;
}

}  // namespace cohortmap
