// A result as one HTML file that holds the web app too, and opens with no server.
#include "cohortmap/v1/relations.pb.h"
#include "common/base/digest.h"
#include "viewer/cli/outputs/output.h"
#include "viewer/gateway/assets.h"

namespace cohortmap::viewer {

// A result that has a terse form for the web app offers it through the request's field `compact`.
Any as_viewed(const Any& request) {
  // A wide table has tens of thousands of pairs, which would make the file too large to send.
  constexpr std::uint32_t kPairsInReport = 4000;
  if (v1::RelationsRequest relations; request.UnpackTo(&relations) && relations.top() == 0) {
    relations.set_top(kPairsInReport);
    return pack(relations);
  }
  const std::unique_ptr<Message> viewed = unpack_any(request);
  const auto* compact = viewed->GetDescriptor()->FindFieldByName("compact");
  if (compact != nullptr) viewed->GetReflection()->SetBool(viewed.get(), compact, true);
  return pack(*viewed);
}

std::string report_html(const Message& result, const std::string& command) {
  // In base64, nothing in the result or the app can end an element early.
  std::string head;
  std::string body;
  const auto embed = [&](std::string_view name, std::string_view bytes) {
    body += R"(<script type="text/plain" data-asset=")" + std::string(name) + "\">" +
            to_base64(bytes) + "</script>\n";
  };
  embed("result.json", to_json(pack(result)));
  for (const Asset& asset : web_assets()) {
    if (asset.name == "app.js")
      head += "<script defer src=\"data:text/javascript;charset=utf-8;base64," +
              to_base64(asset.bytes) + "\"></script>\n";
    if (asset.name == "app.css")
      head += R"(<link rel="stylesheet" href="data:text/css;charset=utf-8;base64,)" +
              to_base64(asset.bytes) + "\">\n";
    if (asset.name == "favicon.svg")
      head +=
          R"(<link rel="icon" href="data:image/svg+xml;base64,)" + to_base64(asset.bytes) + "\">\n";
    const bool base_map = command == "bins" && asset.name.ends_with(".json");
    if (base_map || asset.name == "notices.txt" || asset.name.starts_with(command + "_"))
      embed(asset.name, asset.bytes);
  }
  return R"(<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src data: 'wasm-unsafe-eval'; style-src data:; img-src data: blob:; worker-src blob:; connect-src blob:">
<title>cohortmap report</title>
)" + head +
         "</head>\n<body>\n<noscript>This report needs JavaScript to draw its "
         "picture.</noscript>\n<div id=\"app\"></div>\n" +
         body + "</body>\n</html>\n";
}

}  // namespace cohortmap::viewer
