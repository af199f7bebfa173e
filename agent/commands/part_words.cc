#include "agent/commands/part_words.h"

#include <cmath>
#include <span>
#include <sstream>

#include "common/base/error.h"
#include "common/base/text.h"
#include "common/privacy/bounded_sum.h"
#include "common/rounds/tallies.h"

namespace cohortmap::agent {
namespace {

using Texts = std::vector<std::string>;

constexpr std::size_t kMostListed = 6;

std::string short_text(double number) { return (std::ostringstream() << number + 0.0).str(); }

std::string count_text(double count) {
  return count >= 0 && count < 1e18 ? with_commas(count) : short_text(count);
}

// A log's hashes have no key, so a line that matches its hash can hold anything.
void require_sound(bool sound) {
  if (!sound) throw Error(ErrorKind::kInput, "An entry's figures do not match its round.");
}

std::string list_of(Texts texts) {
  const std::size_t count = texts.size();
  if (count <= kMostListed) return join(texts, ", ");
  texts.resize(kMostListed - 1);
  return join(texts, ", ") + " and " + with_commas(count - texts.size()) + " more";
}

std::string condition_text(const v1::Condition& condition) {
  const std::string among = list_of({condition.among().begin(), condition.among().end()});
  if (among.empty()) return condition.column() + (condition.missing() ? " missing" : " known");
  return condition.column() + " among " + among + (condition.missing() ? " or missing" : "");
}

std::string key_text(const v1::Key& key) {
  return (key.log() ? "the logarithm of " : "") + key.column() +
         (key.width() > 0 ? " in bins of " + short_text(key.width()) : "");
}

std::string name_of(const v1::Feature& feature) {
  return feature.column() + (feature.has_level() ? "=" + feature.level() : "");
}

std::string feature_text(const v1::Feature& feature) {
  const std::string scale = feature.scale() == 1 ? "" : " / " + short_text(feature.scale());
  if (feature.centre() == 0) return name_of(feature) + scale;
  return "(" + name_of(feature) + (feature.centre() < 0 ? " + " : " - ") +
         short_text(std::abs(feature.centre())) + ")" + scale;
}

template <typename Items>
Texts texts_of(const Items& items, std::string (*text_of)(const typename Items::value_type&)) {
  Texts texts;
  for (const auto& item : items) texts.push_back(text_of(item));
  return texts;
}

std::string axis_text(const v1::Axis& axis) {
  if (axis.has_cuts()) return axis.cuts().column();
  if (axis.has_listed()) return join(texts_of(axis.listed().keys(), key_text), " and ");
  return (axis.nearest().second() ? "the second nearest of " : "the nearest of ") +
         with_commas(cells_of(axis)) + " centres in " +
         list_of(texts_of(axis.nearest().features(), name_of));
}

std::string terms_text(const v1::Tally& tally) {
  const std::string features = list_of(texts_of(tally.features(), feature_text));
  if (tally.has_own_terms()) return ", and sums of a model's terms in " + features;
  switch (tally.terms()) {
    case v1::TERMS_SUMS:
      return features.empty() ? "" : ", and the sums of " + features;
    case v1::TERMS_SQUARES:
      return ", and the sums of " + features + " and of the squares";
    case v1::TERMS_PRODUCTS:
    case v1::TERMS_PAIRS:
      return ", and the sums of " + features + " and of their products";
    case v1::TERMS_MAGNITUDES:
      return ", how many are not 0 in " + features + ", and the sum of the orders of magnitude";
    default:
      return "";
  }
}

std::string tally_text(const v1::Tally& tally) {
  std::string text = "The number of patients";
  if (!tally.where().empty())
    text += " with " + join(texts_of(tally.where(), condition_text), ", ");
  if (tally.has_spelling()) {
    return text + ", by " + key_text(tally.spelling().key()) +
           (tally.spelling().buckets().empty() ? " hashed into buckets."
                                               : " spelled half a byte at a time.");
  }
  if (tally.bound().lengths()) return text + ", by how much each would add to a later round.";
  if (tally.has_search()) {
    return text + ", by " + key_text(tally.search().key()) + " hashed into " +
           with_commas(tally.search().buckets()) + " buckets" +
           (tally.search().spell().empty() ? "."
                                           : ", and their votes on how the value is spelled.");
  }
  if (!tally.axes().empty()) text += ", by " + join(texts_of(tally.axes(), axis_text), " and by ");
  return text + terms_text(tally) + "." +
         (tally.by_site() ? " Those that pass the site's floor also leave unmasked." : "");
}

std::string place_text(const v1::Axis& axis, int cell) {
  if (axis.has_nearest()) return "centre " + std::to_string(cell + 1);
  if (axis.has_cuts()) {
    const auto& cuts = axis.cuts().cuts();
    return axis.cuts().column() + (cell > 0 ? " from " + short_text(cuts[cell - 1]) : "") +
           (cell < cuts.size() ? " below " + short_text(cuts[cell]) : "");
  }
  const v1::Listed& listed = axis.listed();
  Texts values;
  for (int i = listed.cells().empty() ? cell : 0; i < listed.values_size(); ++i) {
    if (!listed.cells().empty() && std::cmp_not_equal(listed.cells(i), cell)) continue;
    Texts parts = split(listed.values(i), kKeySeparator);
    for (int k = 0; k < std::min<int>(parts.size(), listed.keys_size()); ++k) {
      const v1::Key& key = listed.keys(k);
      if (key.width() > 0)
        parts[k] = "from " + short_text(std::strtod(parts[k].c_str(), nullptr) * key.width());
    }
    values.push_back(join(parts, " and "));
    if (listed.cells().empty()) break;
  }
  if (listed.missing() && std::cmp_equal(cell + 1, cells_of(axis))) return "no value";
  return values.empty() ? (listed.values().empty() ? "any value" : "any other value")
                        : list_of(std::move(values));
}

std::string cell_name(const v1::Tally& tally, std::size_t cell) {
  if (tally.bound().lengths()) return "up to " + short_text(privacy::end_of_length_cell(cell));
  if (tally.has_spelling()) return "cell " + std::to_string(cell);
  if (tally.has_search()) {
    const auto& spell = tally.search().spell();
    return "bucket " + std::to_string(spell.empty() ? cell : spell[static_cast<int>(cell)]);
  }
  if (tally.terms() == v1::TERMS_PAIRS) {
    int first = 0;
    for (; std::cmp_greater_equal(cell, tally.features_size() - first - 1); ++first)
      cell -= tally.features_size() - first - 1;
    return name_of(tally.features(first)) + " with " +
           name_of(tally.features(first + 1 + static_cast<int>(cell)));
  }
  Texts places(tally.axes_size());
  for (int i = tally.axes_size(); i-- > 0; cell /= cells_of(tally.axes(i)))
    places[i] = place_text(tally.axes(i), static_cast<int>(cell % cells_of(tally.axes(i))));
  return places.empty() ? "all" : join(places, "; ");
}

// In the columns' own units, where the terms begin with the features' sums.
std::string means_text(const v1::Tally& tally, std::size_t cell, double rows,
                       std::span<const double> sums) {
  const bool has_sums = tally.terms() == v1::TERMS_SUMS || tally.terms() == v1::TERMS_SQUARES ||
                        tally.terms() == v1::TERMS_PRODUCTS;
  Texts means;
  for (int i = 0;
       i < tally.features_size() && has_sums && !tally.has_own_terms() && !sums.empty() && rows > 0;
       ++i) {
    const v1::Feature& feature = tally.features(i);
    const double origin = tally.origins().empty()
                              ? 0
                              : tally.origins(static_cast<int>(cell) * tally.features_size() + i);
    means.push_back(name_of(feature) + " " +
                    short_text(feature.centre() + feature.scale() * (origin + sums[i] / rows)));
  }
  return means.empty() ? "" : ", with a mean of " + list_of(std::move(means));
}

}  // namespace

v1::PartInWords in_words(const v1::PlainPart& part) {
  v1::PartInWords words;
  words.set_round(part.round().number());
  words.set_sites(part.sites());
  words.set_roster(part.roster());
  require_sound(part.tallies_size() <= part.round().tallies_size());
  for (int i = 0; i < part.tallies_size(); ++i) {
    const v1::Tally& tally = part.round().tallies(i);
    const Shape shape = sent_shape(tally, shape_of(tally, part.patients_recur()));
    v1::PartInWords::Tally& out = *words.add_tallies();
    out.set_what(printable(tally_text(tally)));
    const double* figures = part.tallies(i).figures().data();
    require_sound(
        std::cmp_equal(part.tallies(i).figures_size(), part.tallies(i).at_size() * shape.stride()));
    for (const std::uint32_t cell : part.tallies(i).at()) {
      require_sound(cell < shape.cells);
      std::string text = cell_name(tally, cell) + ": " +
                         (tally.has_bound() ? short_text(figures[0]) : count_text(figures[0])) +
                         (figures[0] == 1 ? " patient" : " patients");
      if (figures[shape.counts - 1] != figures[0])
        text += " in " + count_text(figures[shape.counts - 1]) + " rows";
      text +=
          means_text(tally, cell, figures[shape.counts - 1], {figures + shape.counts, shape.terms});
      for (std::size_t term = 0; term < shape.terms; ++term)
        text += (term == 0 ? "; sums " : " ") + short_text(figures[shape.counts + term]);
      out.add_cells(printable(text));
      figures += shape.stride();
    }
  }
  return words;
}

std::string parts_text(const google::protobuf::RepeatedPtrField<v1::PartInWords>& parts) {
  std::string text;
  for (const v1::PartInWords& part : parts) {
    text += "\nRound " + std::to_string(part.round()) + "\n";
    for (const v1::PartInWords::Tally& tally : part.tallies()) {
      text += "  " + tally.what() + "\n" + (tally.cells().empty() ? "    no patients\n" : "");
      for (const std::string& cell : tally.cells()) text += "    " + cell + "\n";
    }
  }
  return text;
}

}  // namespace cohortmap::agent
