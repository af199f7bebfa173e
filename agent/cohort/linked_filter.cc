#include "agent/cohort/linked_filter.h"

#include <algorithm>
#include <cmath>
#include <unordered_set>

#include "agent/expressions/expression.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/rounds/analysis.h"

namespace cohortmap::agent {
namespace {

// Each costs a pass over another table.
constexpr std::size_t kMostLinks = 20;

}  // namespace

bool reaches_out(const Expression& part) {
  return part.calls("has") || std::ranges::any_of(part.arguments, reaches_out);
}

std::string spelled(const Expression& part) {
  if (part.kind == Expression::Kind::kNumber)
    return std::isnan(part.number) ? "missing" : "(" + exact_text(part.number) + ")";
  if (part.kind != Expression::Kind::kCall)
    return enclosed(part.text, part.kind == Expression::Kind::kText ? '\'' : '"');
  const std::string& name = part.text;
  require(name != "has", R"(has() can be joined to the rest of a filter only by "and".)");
  std::vector<std::string> arguments;
  for (const Expression& argument : part.arguments) arguments.push_back(spelled(argument));
  if (name == "not") return "(not " + arguments[0] + ")";
  if (name == "is missing") return "(" + arguments[0] + " is missing)";
  if (name == "between" || name == "in") {
    const std::string rest = join(std::span(arguments).subspan(1), name == "in" ? "," : " and ");
    return "(" + arguments[0] + " " + name + (name == "in" ? " (" + rest + "))" : " " + rest + ")");
  }
  const bool infix = name == "and" || name == "or" || name.find_first_of("+-*/%^=!<>") == 0;
  return infix ? "(" + join(arguments, " " + name + " ") + ")"
               : name + "(" + join(arguments, ",") + ")";
}

Frame select_linked(const FrameRequest& request, const Cohort& cohort,
                    const std::function<Frame(const FrameRequest&)>& select) {
  if (trim(request.where).empty()) return select(request);
  const Expression whole = parse_expression(request.where);
  if (!reaches_out(whole)) return select(request);

  std::vector<std::pair<const Expression*, bool>> links;
  std::vector<std::string> own;
  for (const Expression* part : conjuncts(whole)) {
    const Expression* call = part->calls("not") ? part->arguments.data() : part;
    if (call->calls("has")) {
      links.emplace_back(call, call == part);
    } else {
      own.push_back(spelled(*part));
    }
  }
  require(links.size() <= kMostLinks,
          "A filter can use has() " + std::to_string(kMostLinks) + " times.");
  FrameRequest part = request;
  part.where = join(own, " and ");
  Frame frame = select(part);
  for (const auto& [call, wanted] : links) {
    const std::vector<Expression>& arguments = call->arguments;
    require(arguments.size() == 2 && arguments[0].kind == Expression::Kind::kText,
            "has() takes a table and a condition, as in has('diagnoses', code = 'I50').");
    const Frame other = select({.table = arguments[0].text,
                                .where = spelled(arguments[1]),
                                .visible = request.visible,
                                .stop = request.stop,
                                .whole = true});
    require(cohort.patients(request.table).basis == PatientBasis::kDeclaredId &&
                cohort.patients(arguments[0].text).basis == PatientBasis::kDeclaredId,
            "has() needs a patient_id for both tables in the site's mapping.");
    std::unordered_set<PatientKey> patients(other.patients.begin(), other.patients.end());
    patients.erase(0);  // The key of every row without an ID.
    std::vector<std::uint32_t> kept;
    for (std::uint32_t row = 0; row < frame.size(); ++row) {
      if (patients.contains(frame.patients[row]) == wanted) kept.push_back(row);
    }
    frame.keep(kept);
  }
  return frame;
}

}  // namespace cohortmap::agent
