// Reading the site's TOML files, with errors that name the line.
#pragma once

#include <toml++/toml.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "agent/expressions/expression.h"
#include "agent/mapping/mapping.h"
#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {

// A value in a TOML file, which may be absent, and the means to complain about it.
class Setting {
 public:
  Setting(const toml::node* node, const std::filesystem::path* file, std::string key)
      : node_(node), file_(file), key_(std::move(key)) {}

  explicit operator bool() const { return node_ != nullptr; }
  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] bool is_table() const { return node_ != nullptr && node_->is_table(); }

  [[nodiscard]] std::string place() const {
    return file_->filename().string() + " line " + std::to_string(node_->source().begin.line);
  }
  [[noreturn]] void fail(const std::string& message) const { throw bad_mapping(place(), message); }
  [[noreturn]] void must_be(const std::string& what) const {
    fail(quote(key_) + " must be " + what + ".");
  }

  Setting operator[](const std::string& key) const {
    return {node_ == nullptr ? nullptr : table().get(key), file_, key};
  }

  // In the order of the file.
  [[nodiscard]] std::vector<Setting> entries() const {
    if (node_ == nullptr) return {};
    std::multimap<std::pair<std::uint32_t, std::uint32_t>, Setting> ordered;
    for (const auto& [key, value] : table()) {
      const toml::source_position start = value.source().begin;
      ordered.emplace(std::pair(start.line, start.column),
                      Setting(&value, file_, std::string(key.str())));
    }
    std::vector<Setting> all;
    for (const auto& [position, setting] : ordered) all.push_back(setting);
    return all;
  }

  // A single value counts as a list of one.
  [[nodiscard]] std::vector<Setting> items() const {
    if (node_ == nullptr) return {};
    if (!node_->is_array()) return {*this};
    std::vector<Setting> all;
    for (const toml::node& item : *node_->as_array()) all.emplace_back(&item, file_, key_);
    return all;
  }

  void allow_only(const std::vector<std::string>& known) const {
    for (const Setting& entry : entries()) {
      if (std::ranges::count(known, entry.key_) > 0) continue;
      entry.fail("There is no setting " + quote(entry.key_) + " here." +
                 suggest(entry.key_, known));
    }
  }

  // Numbers and dates are spelled out, so that missing = [0] and missing = ["0"] agree.
  [[nodiscard]] std::string text() const {
    if (const auto* string = node_->as_string()) return string->get();
    if (const auto* integer = node_->as_integer()) return std::to_string(integer->get());
    if (const auto* real = node_->as_floating_point()) return exact_text(real->get());
    if (const auto* date = node_->as_date()) {
      return spell_date(days_from_civil(date->get().year, date->get().month, date->get().day));
    }
    must_be("text in quotes");
  }

  [[nodiscard]] std::vector<std::string> texts() const {
    std::vector<std::string> all;
    for (const Setting& item : items()) all.push_back(item.text());
    return all;
  }

  [[nodiscard]] double number() const {
    const double number = node_->value_or(kMissing);
    if (std::isnan(number)) must_be("a number");
    return number;
  }

  [[nodiscard]] std::uint32_t count() const { return whole(1, 1'000'000'000); }

  [[nodiscard]] std::uint32_t whole(std::uint32_t least, std::uint32_t most) const {
    if (!node_->is_integer() || number() < least || number() > most) {
      must_be("a whole number from " + with_commas(least) + " to " + with_commas(most));
    }
    return static_cast<std::uint32_t>(number());
  }

  [[nodiscard]] bool flag() const {
    if (!node_->is_boolean()) must_be("true or false");
    return node_->as_boolean()->get();
  }

  [[nodiscard]] std::filesystem::path path() const { return file_->parent_path() / text(); }

  [[nodiscard]] std::string expression() const {
    try {
      parse_expression(text());
    } catch (const Error& error) {
      fail(error.what());
    }
    return node_->is_date() ? "'" + text() + "'" : text();
  }

  [[nodiscard]] Convention one_of(const std::string& first, const std::string& second) const {
    if (text() != first && text() != second) must_be(quote(first) + " or " + quote(second));
    return text() == first ? Convention::kFirst : Convention::kSecond;
  }

  // Leaves `target` as it is if the setting is absent.
  template <typename Target, typename Read>
  void into(Target& target, Read read) const {
    if (node_ != nullptr) target = (this->*read)();
  }

 private:
  [[nodiscard]] const toml::table& table() const {
    if (!node_->is_table()) must_be("a table, as in [" + key_ + "] or {a = 1}");
    return *node_->as_table();
  }

  const toml::node* node_;
  const std::filesystem::path* file_;
  std::string key_;
};

struct Document {
  explicit Document(std::filesystem::path file);

  std::filesystem::path path;
  std::string bytes;  // As they were when `content` was read from them.
  toml::table content;

  [[nodiscard]] Setting root() const { return {&content, &path, ""}; }
};

}  // namespace cohortmap::agent
