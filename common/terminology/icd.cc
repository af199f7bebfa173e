#include "common/terminology/icd.h"

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "common/base/text.h"

namespace cohortmap::terminology {
namespace {

constexpr std::array<std::string_view, 4> kSchemeNames{"listed", "icd9", "icd10", "icd10cm"};
constexpr std::size_t kMostCodesInCell = 50;

struct Section {
  std::string code;
  std::vector<CategoryRange> ranges;

  [[nodiscard]] bool takes(std::string_view category) const {
    return std::ranges::any_of(ranges, [&](const CategoryRange& range) {
      return range.first <= category && category <= range.last;
    });
  }
};

struct Outline {
  std::string root;
  std::vector<Section> chapters;
  std::vector<Section> blocks;
  std::map<std::string, std::string> titles;
};

// From text such as "V01-X59,Y10".
std::vector<CategoryRange> ranges_of(std::string_view text) {
  std::vector<CategoryRange> ranges;
  for (const std::string& part : split(text, ',')) {
    std::string first = part.substr(0, part.find('-'));
    const std::string last = part.substr(part.find('-') + 1);
    for (; first[0] >= 'A' && first[0] < last[0];
         first = {static_cast<char>(first[0] + 1), '0', '0'})
      ranges.push_back({first, {first[0], '9', 'Z'}});
    ranges.push_back({first, last});
  }
  return ranges;
}

void widen_to_the_next(std::vector<Section>& chapters) {
  for (std::size_t i = 0; i < chapters.size(); ++i) {
    chapters[i].ranges.front().first[2] = '0';
    std::string& last = chapters[i].ranges.back().last;
    if (last[1] > '9') continue;
    const bool shares_letter = i + 1 < chapters.size() && chapters[i + 1].code[0] == last[0];
    last = {last[0], shares_letter ? static_cast<char>(chapters[i + 1].code[1] - 1) : '9', 'Z'};
  }
}

Outline read_outline(Scheme scheme) {
  Outline outline;
  const std::string_view text = outline_text(scheme);
  for (const std::string& line : split(trim(text.substr(text.find('\n'))), '\n')) {
    const std::size_t start = line.find_first_not_of("#=");
    const std::string word = line.substr(start, line.find(' ') - start);
    const std::string code = word.substr(0, word.find(':'));
    if (outline.root.empty()) outline.root = code;
    outline.titles[code] = line.substr(line.find(' ') + 1);
    if (start == 0) continue;
    (line[0] == '#' ? outline.chapters : outline.blocks)
        .push_back({code, ranges_of(word.substr(word.find(':') + 1))});
  }
  if (scheme != Scheme::kIcd9) widen_to_the_next(outline.chapters);
  return outline;
}

const Outline& outline_of(Scheme scheme) {
  static const std::array outlines{read_outline(Scheme::kIcd9), read_outline(Scheme::kIcd10),
                                   read_outline(Scheme::kIcd10Cm)};
  return outlines.at(static_cast<std::size_t>(scheme) - 1);
}

const Section* section_taking(const std::vector<Section>& sections, std::string_view category) {
  const auto found = std::find_if(sections.begin(), sections.end(),
                                  [&](const Section& section) { return section.takes(category); });
  return found == sections.end() ? nullptr : &*found;
}

bool only(std::string_view text, std::string_view letters) {
  return text.find_first_not_of(letters) == std::string_view::npos;
}

std::string parent_of(const Outline& outline, const std::string& code) {
  if (const std::size_t dot = code.find('.'); dot != std::string::npos)
    return code.substr(0, code.size() - (code.size() == dot + 2 ? 2 : 1));
  const std::size_t dash = code.find('-');
  const Section* block = dash == std::string::npos ? section_taking(outline.blocks, code) : nullptr;
  if (block != nullptr) return block->code;
  const Section* chapter = section_taking(outline.chapters, code.substr(0, dash));
  return chapter == nullptr || chapter->code == code ? outline.root : chapter->code;
}

}  // namespace

std::string scheme_name(Scheme scheme) {
  return std::string(kSchemeNames.at(static_cast<std::size_t>(scheme)));
}

std::optional<Scheme> scheme_named(std::string_view name) {
  std::string plain = lower_case(name);
  std::erase(plain, '-');
  if (plain == "icd9" || plain == "icd9cm") return Scheme::kIcd9;
  if (plain == "icd10") return Scheme::kIcd10;
  if (plain == "icd10cm") return Scheme::kIcd10Cm;
  return std::nullopt;
}

std::string icd_code(Scheme scheme, std::string_view spelling) {
  constexpr std::string_view kDigits = "0123456789";
  constexpr std::string_view kLettersAndDigits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
  std::string text(trim(spelling));
  for (char& letter : text) letter -= letter >= 'a' && letter <= 'z' ? 'a' - 'A' : 0;
  // Dagger and asterisk marks, and the dash of "E11.-", are no part of a code.
  if (text.ends_with("†")) text.resize(text.size() - std::string_view("†").size());
  text.erase(text.find_last_not_of("*+!-.") + 1);
  if (text.empty()) return {};

  const bool nine = scheme == Scheme::kIcd9;
  const bool lettered = !only(text.substr(0, 1), kDigits);
  const std::size_t width = nine && text[0] == 'E' ? 4 : 3;
  const std::size_t dot = text.find('.');
  std::string category = text.substr(0, dot == std::string::npos ? width : dot);
  std::string detail = text.substr(category.size() + (dot == std::string::npos ? 0 : 1));
  // British records fill a category that has no subdivisions up to four characters.
  if (!nine && detail == "X") detail.clear();
  if (nine && !lettered && category.size() < width)
    category.insert(0, width - category.size(), '0');
  if (category.size() != width) return {};
  const bool sound =
      nine ? only(category.substr(1) + detail, kDigits) && width + detail.size() <= 5
           : lettered && only(category + detail, kLettersAndDigits) && detail.size() <= 4;
  if (!sound || section_taking(outline_of(scheme).chapters, category) == nullptr) return {};
  return detail.empty() ? category : category + "." + detail;
}

std::vector<std::string> icd_spellings(Scheme scheme, std::string_view cell) {
  std::string spaced(cell);
  std::ranges::replace_if(
      spaced, [](char letter) { return letter == ';' || letter == ',' || letter == '|'; }, ' ');
  std::vector<std::string> words = split(spaced, ' ');
  std::erase(words, "");
  std::vector<std::string> spellings;
  bool listing = words.size() > 1;
  bool follows_code = false;
  for (const std::string& word : words) {
    if (!icd_code(scheme, word).empty()) {
      spellings.push_back(word);
      follows_code = true;
    } else if (scheme == Scheme::kIcd9 || word.size() > 2 || !only(word, "GVZARLB") ||
               &word == words.data()) {
      listing = false;
    } else if (word.find('A') != std::string::npos && std::exchange(follows_code, false)) {
      spellings.pop_back();
    }
  }
  // In ICD-9-CM, "250,83" is one code with a decimal comma.
  const bool decimal = scheme == Scheme::kIcd9 && words.size() == 2 && words[1].size() < 3;
  if (listing && !decimal && spellings.size() <= kMostCodesInCell) return spellings;
  return {std::string(cell)};
}

Terminology icd_terminology(Scheme scheme, std::map<std::string, std::string> labels) {
  const Outline& outline = outline_of(scheme);
  labels.try_emplace(outline.root);
  for (const auto* sections : {&outline.chapters, &outline.blocks}) {
    for (const Section& section : *sections) labels.try_emplace(section.code);
  }
  // A prefix sorts before its code, so the loop never reaches what it adds.
  for (auto entry = labels.begin(); entry != labels.end(); ++entry) {
    for (std::string code = entry->first; code.find('.') != std::string::npos;) {
      code = parent_of(outline, code);
      labels.try_emplace(code);
    }
  }
  TerminologyBuilder builder(outline.root, scheme);
  for (const auto& [code, label] : labels) {
    const auto title = outline.titles.find(code);
    const NodeId node = builder.add(
        code, label.empty() && title != outline.titles.end() ? title->second : label, 0);
    if (code != outline.root) builder.link(node, parent_of(outline, code), 0);
  }
  return std::move(builder).finish();
}

std::string icd_chapter(Scheme scheme, std::string_view category) {
  const Section* chapter = section_taking(outline_of(scheme).chapters, category);
  return chapter == nullptr ? "" : chapter->code;
}

std::vector<CategoryRange> icd_ranges(Scheme scheme, std::string_view code) {
  const Outline& outline = outline_of(scheme);
  for (const auto* sections : {&outline.chapters, &outline.blocks}) {
    for (const Section& section : *sections) {
      if (section.code == code) return section.ranges;
    }
  }
  return {};
}

}  // namespace cohortmap::terminology
