#include "agent/local/graph.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "agent/summaries/joint_graph.h"
#include "agent/tallies/axes.h"
#include "common/analyses/graph_chain.h"
#include "common/analyses/graph_result.h"
#include "common/analyses/group_number.h"
#include "common/base/text.h"
#include "common/graph/cells.h"
#include "common/graph/groups.h"
#include "common/graph/kmeans.h"
#include "common/graph/outlier_factor.h"
#include "common/graph/spectral.h"
#include "common/statistics/correlated_order.h"

namespace cohortmap::agent {
namespace {

// Links and values together. It keeps a result within kLargestMessage.
constexpr std::size_t kMostListed = 4'000'000;

using Dimensions = std::span<const Dimension>;
using Links = std::map<std::pair<std::uint32_t, std::uint32_t>, std::vector<std::uint32_t>>;

// In double precision, which the search does without.
double distance(const v1::Cell& a, const v1::Cell& b, Dimensions dimensions, v1::Distance kind) {
  double sum = 0;
  double squares = 0;
  double a_squares = 0;
  double b_squares = 0;
  for (const Dimension& along : dimensions) {
    const double x = (a.mean(along.column) - along.mean) / along.sd;
    const double y = (b.mean(along.column) - along.mean) / along.sd;
    sum += std::abs(x - y);
    squares += (x - y) * (x - y);
    a_squares += x * x;
    b_squares += y * y;
  }
  if (kind == v1::DISTANCE_L1 || squares == 0) return sum;
  if (kind == v1::DISTANCE_EUCLIDEAN) return std::sqrt(squares);
  const double lengths = std::sqrt(a_squares * b_squares);
  return lengths == 0 ? 1 : std::max(0.0, 1 - (a_squares + b_squares - squares) / 2 / lengths);
}

// The root mean square distance of a group's patients from its centre: its SD in all directions.
double radius(const v1::Cell& group, Dimensions dimensions) {
  double squares = 0;
  for (const Dimension& along : dimensions)
    squares += group.scatter(along.column) / along.sd / along.sd;
  return std::sqrt(squares / std::max(group.patients() - 1, 1U));
}

bool is_beyond(double from_centre, double radius, std::uint32_t trim) {
  return trim > 0 && from_centre > trim * radius + 1e-9;
}

bool finds_outliers(const v1::GraphRequest& request) {
  return request.trim() > 0 || request.lof() > 0;
}

void require_attributes(const v1::GraphRequest& request, const Screen& screen) {
  const std::vector<ColumnInfo> columns = screen.columns();
  std::vector<std::string> lacking;
  for (const std::string& name : request.attributes()) {
    if (std::none_of(columns.begin(), columns.end(), [&](const ColumnInfo& column) {
          return lower_case(column.name) == lower_case(name);
        })) {
      lacking.push_back(quote(name));
    }
  }
  require(lacking.empty(), "The local cohort lacks " + join(lacking, ", ") +
                               ", which the consortium's graph uses. Choose attributes that both "
                               "have, or derive the missing ones in the site's mapping.");
}

class PatientPicture {
 public:
  PatientPicture(const v1::GraphRequest& request, const GraphInput& input)
      : request_(request),
        frame_(*input.frame),
        nodes_(request.running(), input),
        patients_(nodes_.cells().subspan(nodes_.groups())),
        // An overlay is on the consortium's scale, whoever the local patients are.
        dimensions_(dimensions_of(
            nodes_.groups() > 0 ? nodes_.cells().first(nodes_.groups()) : nodes_.cells(),
            nodes_.running().attributes(), request.weighting())) {}

  void link() {
    for (const v1::Modality& modality : request_.modality()) {
      std::copy_if(dimensions_.begin(), dimensions_.end(),
                   std::back_inserter(modalities_.emplace_back()), [&](const Dimension& along) {
                     const std::string name = lower_case(request_.attributes(along.attribute));
                     return std::any_of(modality.attributes().begin(), modality.attributes().end(),
                                        [&](auto& own) { return lower_case(own) == name; });
                   });
    }
    if (modalities_.empty()) modalities_.push_back(dimensions_);
    for (std::uint32_t i = 0; i < modalities_.size(); ++i) {
      const auto linked = nodes_.link(modalities_[i], settings_of(request_));
      recall_ = std::min(recall_, linked.recall);
      for (const graph::Link& link : linked.links) links_[{link.a, link.b}].push_back(i);
    }
  }

  // The site's own groups, found as the consortium's are, but with no floor.
  [[nodiscard]] v1::GraphResult group(const std::string& site, std::uint32_t seed) const {
    v1::GroupNumber number;
    const auto [groups, rule] = settle(partition(seed, number));
    std::vector<CellSum> sums(groups.count);
    for (std::size_t i = 0; i < patients_.size(); ++i) sums[groups.of[i]].add(*patients_[i], 1);
    v1::MergedGraph reduced = nodes_.running();
    reduced.set_weighting(request_.weighting());
    reduced.add_site_names(site);
    for (const CellSum& sum : sums) {
      v1::MergedGraph::Node& node = *reduced.add_nodes();
      *node.mutable_cell() = sum.cell();
      node.set_coloured(sum.coloured());
      (*node.mutable_sites())[0] = sum.patients;
    }
    EdgeSum edges;
    for (const auto& [pair, trees] : links_)
      edges.add(groups.of[pair.first], groups.of[pair.second], 1);
    edges.write(*reduced.mutable_edges());

    v1::GraphResult result = present(reduced, number.suggested());
    if (request_.auto_groups()) *result.mutable_number() = number;
    *result.mutable_rule() = rule;
    complete_result(request_, 0, true, result);
    std::vector<CellSum> kept(groups.count);
    const std::vector<double> factors = outlier_factors();
    for (std::size_t i = 0; i < patients_.size(); ++i) {
      const v1::Cell& centre = reduced.nodes(static_cast<int>(groups.of[i])).cell();
      v1::PatientNode& node = add_node(result, i, groups.of[i], centre);
      node.set_outlier(is_beyond(node.from_centre(), radius(centre, dimensions_), request_.trim()));
      if (!factors.empty()) {
        node.set_outlier_factor(factors[i]);
        node.set_outlier(factors[i] > graph::kOutlierFactor);
      }
      if (finds_outliers(request_) && !node.outlier()) kept[groups.of[i]].add(*patients_[i], 1);
    }
    for (v1::Group& group : *result.mutable_groups()) {
      for (const Moments& column : kept[group.id()].attributes) group.add_trimmed_mean(column.mean);
    }
    return result;
  }

  [[nodiscard]] v1::GraphResult overlay() const {
    const v1::GraphResult& consortium = request_.consortium();
    v1::MergedGraph theirs = nodes_.running();
    theirs.set_weighting(request_.weighting());
    v1::GraphResult result = present(theirs, 0);
    if (consortium.has_rule()) *result.mutable_rule() = consortium.rule();
    result.set_methods(consortium.methods());
    *result.mutable_notes() = consortium.notes();
    if (consortium.has_colour()) *result.mutable_colour() = consortium.colour();
    std::vector<double> radii;
    for (int id = 0; id < result.groups_size(); ++id) {
      v1::Group group = consortium.groups(id);
      group.set_id(id);
      // These have a column for each level that only the local patients have.
      *group.mutable_mean() = result.groups(id).mean();
      *group.mutable_sd() = result.groups(id).sd();
      *result.mutable_groups(id) = std::move(group);
      radii.push_back(radius(*nodes_.cells()[id], dimensions_));
    }
    std::vector<double> away(nodes_.groups());
    for (std::size_t i = 0; i < patients_.size(); ++i) {
      bool unlike = true;
      for (std::uint32_t id = 0; id < away.size(); ++id) {
        away[id] =
            distance(*patients_[i], *nodes_.cells()[id], dimensions_, v1::DISTANCE_EUCLIDEAN);
        unlike &= is_beyond(away[id], radii[id], request_.trim());
      }
      const std::uint32_t nearest = std::min_element(away.begin(), away.end()) - away.begin();
      add_node(result, i, nearest, *nodes_.cells()[nearest]).set_outlier(unlike);
    }
    return result;
  }

 private:
  // Empty unless they are asked for.
  [[nodiscard]] std::vector<double> outlier_factors() const {
    if (request_.lof() == 0) return {};
    graph::GraphSettings settings = settings_of(request_);
    settings.k = request_.lof();
    return graph::outlier_factors(standardise(patients_, dimensions_), settings);
  }

  [[nodiscard]] graph::Partition partition(std::uint32_t seed, v1::GroupNumber& number) const {
    const graph::Points points = standardise(patients_, dimensions_);
    graph::Partition cut = graph::identical_points(points);
    const auto then = [&](const graph::Partition& coarser) {
      for (std::uint32_t& label : cut.of) label = coarser.of[label];
      cut.count = coarser.count;
    };
    std::vector<graph::Link> links;
    for (const auto& [pair, trees] : links_) links.push_back({pair.first, pair.second, 1});
    const graph::SparseGraph edges(points.size(), links);
    const std::size_t parts = std::clamp<std::size_t>(points.size() / 8, 1, kMostParts);
    then(graph::cut_cells(centroids(points, cut),
                          graph::spectral_partition(edges.contract(cut), parts, seed), 1,
                          kMostCells));
    const graph::SparseGraph between = edges.contract(cut);
    links.clear();
    for (std::uint32_t cell = 0; cell < between.size(); ++cell) {
      for (const auto& arc : between.arcs(cell)) {
        if (arc.to > cell) links.push_back({cell, arc.to, arc.weight});
      }
    }
    number.set_suggested(request_.groups());
    if (request_.auto_groups())
      number = suggest_groups(centroids(points, cut), within_scatter(points, cut), seed);
    then(graph::cut_groups(centroids(points, cut), links, number.suggested(), seed));
    return largest_first(points, cut);
  }

  // The rule of the parts' means, and the groups that it gives, largest first. It is applied by the
  // code that applies a saved rule, so the two agree on every patient.
  [[nodiscard]] std::pair<graph::Partition, v1::GroupRule> settle(
      const graph::Partition& parts) const {
    std::vector<CellSum> sums(parts.count);
    for (std::size_t i = 0; i < patients_.size(); ++i) sums[parts.of[i]].add(*patients_[i], 1);
    Frame frame = frame_;
    frame.patients_recur = false;  // So that the rows keep their order.
    PinnedFrame pinned(std::move(frame));
    const std::vector<std::uint32_t>& rows = pinned.rows_where({});
    // A patient who lies midway can change sides when the centres change places.
    for (int pass = 0;; ++pass) {
      v1::MergedGraph centres;
      *centres.mutable_attributes() = nodes_.running().attributes();
      for (const CellSum& sum : sums) *centres.add_nodes()->mutable_cell() = sum.cell();
      const v1::GroupRule rule =
          rule_of(centres, dimensions_, request_.missing() == v1::MISSING_VALUES_IMPUTE);
      const graph::Partition groups{sort_into_cells(nearest_axis(rule.nearest()), pinned, rows),
                                    static_cast<std::uint32_t>(sums.size())};
      for (CellSum& sum : sums) sum.patients = 0;
      for (const std::uint32_t group : groups.of) ++sums.at(group).patients;
      const bool emptied =
          std::erase_if(sums, [](const CellSum& sum) { return sum.patients == 0; }) > 0;
      if (!emptied &&
          (pass > 2 || std::ranges::is_sorted(sums, std::greater(), &CellSum::patients)))
        return {groups, rule};
      std::ranges::stable_sort(sums, std::greater(), &CellSum::patients);
    }
  }

  // Each node of `reduced` is a group.
  [[nodiscard]] v1::GraphResult present(const v1::MergedGraph& reduced,
                                        std::uint32_t asked_for) const {
    std::vector<std::uint32_t> ids(reduced.nodes_size());
    std::iota(ids.begin(), ids.end(), 0);
    v1::GraphResult result = present_groups(reduced, graph::Partition::from_labels(ids), asked_for);
    result.set_recall(recall_);
    const std::uint32_t groups = nodes_.groups();
    for (const auto& [pair, trees] : links_) {
      const auto [a, b] = pair;
      v1::PatientLink& link = a < groups ? *result.add_group_links() : *result.add_links();
      link.set_source(frame_.rows[(a < groups ? b : a) - groups]);
      link.set_target(a < groups ? a : frame_.rows[b - groups]);
      link.set_distance(distance(*nodes_.cells()[a], *nodes_.cells()[b], modalities_[trees[0]],
                                 request_.distance()));
      if (!request_.modality().empty()) link.mutable_modalities()->Add(trees.begin(), trees.end());
    }
    return result;
  }

  v1::PatientNode& add_node(v1::GraphResult& result, std::size_t patient, std::uint32_t group,
                            const v1::Cell& centre) const {
    v1::PatientNode& node = *result.add_nodes();
    node.set_row(frame_.rows[patient]);
    node.set_group(group);
    *node.mutable_values() = patients_[patient]->mean();
    node.set_from_centre(
        distance(*patients_[patient], centre, dimensions_, v1::DISTANCE_EUCLIDEAN));
    return node;
  }

  const v1::GraphRequest& request_;
  const Frame& frame_;
  JointNodes nodes_;
  std::span<const v1::Cell* const> patients_;
  std::vector<Dimension> dimensions_;
  std::vector<std::vector<Dimension>> modalities_;
  Links links_;  // With the modalities that have each.
  double recall_ = 1;
};

// The frame ends with these columns. Only the levels in use are kept, as an ID has one to a row.
void list_columns(const Frame& frame, std::size_t count, v1::GraphResult& result) {
  for (const FrameColumn& column : std::span(frame.columns).last(count)) {
    v1::PatientColumn& listed = *result.add_columns();
    *listed.mutable_variable() = variable_of(column.info);
    std::vector<double> position(column.levels.size(), -1);
    for (const double value : column.values) {
      if (!position.empty() && !std::isnan(value)) position[static_cast<std::size_t>(value)] = 0;
    }
    for (std::size_t level = 0; level < position.size(); ++level) {
      if (position[level] < 0) continue;
      position[level] = listed.variable().levels_size();
      listed.mutable_variable()->add_levels(column.levels[level]);
    }
    for (const double value : column.values) {
      const bool plain = position.empty() || std::isnan(value);
      listed.add_values(plain ? value : position[static_cast<std::size_t>(value)]);
    }
  }
}

void order_attributes(v1::GraphResult& result) {
  constexpr int kSample = 2000;
  std::vector<std::vector<double>> columns(result.attributes_size());
  const int step = (result.nodes_size() + kSample - 1) / kSample;
  for (int node = 0; node < result.nodes_size(); node += step) {
    for (int at = 0; at < result.attributes_size(); ++at)
      columns[at].push_back(result.nodes(node).values(at));
  }
  for (const std::uint32_t at : correlated_order(columns)) result.add_correlated_order(at);
}

v1::GraphResult groups_alone(const v1::GraphRequest& request, const std::string& site,
                             std::uint32_t seed, const GraphInput& input, Screen& screen,
                             const Work& work) {
  const std::string reason =
      "The patients' links and values would be more than " + with_commas(kMostListed) + " numbers";
  const std::string advice = " Narrow the filter, or choose fewer attributes or a smaller k.";
  require(request.modality().empty() && !finds_outliers(request) && request.list().empty(),
          reason + "." + advice);
  Exclusions excluded;
  const v1::MergedGraph merged =
      chain_graphs({{site, reduce_to_cells(input, request, screen, work).summary}}, excluded);
  v1::GraphResult result = groups_of_cells(request, merged, seed);
  result.add_notes(reason + ", so only their groups are given." + advice);
  return result;
}

}  // namespace

v1::GraphResult graph_of_patients(const v1::GraphRequest& request, const std::string& site,
                                  std::uint32_t seed, Screen& screen, const Work& work) {
  require(request.has_consortium() || !request.has_running(),
          "Only a coordinator passes a running graph.");
  if (request.has_consortium()) require_attributes(request, screen);
  const GraphInput input = select_patients(request, screen);
  std::size_t each =
      request.list_size() +
      (request.graph() == v1::GRAPH_KIND_KNN ? request.k() : std::max(request.modality_size(), 1));
  for (const EncodedVariable& attribute : input.attributes) each += attribute.columns.size();
  if (each * input.frame->size() > kMostListed)
    return groups_alone(request, site, seed, input, screen, work);

  PatientPicture picture(request, input);
  work.reached(Stage::kLinking);
  picture.link();
  work.reached(Stage::kPartitioning);
  v1::GraphResult result = request.has_consortium() ? picture.overlay() : picture.group(site, seed);
  list_columns(*input.frame, request.list_size(), result);
  order_attributes(result);
  return result;
}

}  // namespace cohortmap::agent
