#include "viewer/demo/synthetic_diagnoses.h"

#include <algorithm>

#include "common/base/text.h"

namespace cohortmap::viewer {
namespace {

// In the order of Picture, each from its commonest code to its rarest.
constexpr std::array<std::string_view, kPictures> kTypicalCodes{
    "E11 I10 E78 M17 K80 I25 M16 N40 K57 C50 C61 K21 E03 M54 K35 C18",
    "E10.1 E10.9 E10.6 E86 E10.3 F32 A09 J45 O24 F41 E03 K29 F10 G40",
    "E11 E66 I10 I21 E78 G47 K76 L03 I20 L97 M10 K85 F17 I63",
    "N18 N17 E11.2 I12 E87 D64 I70 A41 L97 N39 I73 N20",
    "I50 I48 I25 I21 I11 J44 I42 J96 I35 N18 E11 I26",
    "J18 S72 N39 I63 F03 A41 F05 R55 G30 E86 M81 L89 G20 C34 G45"};

constexpr std::string_view kAnyoneCodes =
    "J18 R07 N39 J44 K29 R10 M54 J20 D50 F32 R06 K57 J15 S52 K70 I95 M06 S06 I61 C25 J43 F20";

std::string draw_from(std::string_view list, Random& random) {
  const std::vector<std::string> codes = split(list, ' ');
  const double skewed = std::pow(random.uniform(), 2.2);
  return codes[static_cast<std::size_t>(skewed * static_cast<double>(codes.size()))];
}

}  // namespace

std::array<std::string, 3> draw_diagnoses(Picture picture, Random& random) {
  std::array<std::string, 3> codes;
  const std::size_t wanted = random.uniform() < 0.7 ? 3 : 2;
  for (std::size_t drawn = 0; drawn < wanted;) {
    const bool typical = random.uniform() < (drawn == 0 ? 0.88 : 0.65);
    const std::string code = draw_from(
        typical ? kTypicalCodes.at(static_cast<std::size_t>(picture)) : kAnyoneCodes, random);
    if (std::count(codes.begin(), codes.end(), code) == 0) codes.at(drawn++) = code;
  }
  return codes;
}

}  // namespace cohortmap::viewer
