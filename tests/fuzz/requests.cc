// Targets for what a request is made of: a browser's headers, and a command's flags.
#include <sys/socket.h>

#include <algorithm>
#include <array>

#include "common/analyses/registry.h"
#include "common/base/text.h"
#include "fuzz/targets.h"
#include "viewer/gateway/visitors.h"

namespace cohortmap::fuzz {
namespace {

constexpr std::array kLoopback{"127.0.0.1", "localhost", "[::1]"};

// Nothing is asked through it.
viewer::QueryClient idle_client() {
  static std::array<int, 2> ends{-1, -1};
  expect(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0);
  return viewer::QueryClient(Descriptor(ends[0]));
}

bool names_loopback(const std::string& host) {
  return std::ranges::any_of(kLoopback, [&](const std::string& name) {
    return host == name || host.starts_with(name + ":");
  });
}

// The lines are the Host, Origin, Sec-Fetch-Site and Cookie headers, and the query.
void fuzz_headers(const std::string& text) {
  static const viewer::QueryClient client = idle_client();
  static viewer::Visitors local(client, false, 80);
  static viewer::Visitors hosted(client, true, 443);
  std::vector<std::string> lines = split(text, '\n');
  lines.resize(5);
  viewer::HttpRequest request{"POST", "/api/ask", lines[4]};
  request.headers = {
      {"host", lines[0]}, {"origin", lines[1]}, {"sec-fetch-site", lines[2]}, {"cookie", lines[3]}};
  const std::string host = lower_case(lines[0]);
  for (viewer::Visitors* visitors : {&local, &hosted}) {
    if (visitors->is_own_page(request)) {
      expect(visitors->hosted() || names_loopback(host));
      expect(lines[1].empty() || lower_case(lines[1]).ends_with("://" + host));
      expect(!lines[2].ends_with("-site"));
    }
    expect(visitors->admit(request).empty());
    expect(refused([&] { visitors->client_for(request); }));
    visitors->sign_out(request);
  }
  // No cookie of another program on this machine may lock the user out.
  if (lines[3].find("cohortmap-80=") != std::string::npos) return;
  request.headers["cookie"] += "; cohortmap-80=" + local.key();
  expect(!refused([&] { local.client_for(request); }));
}

// The first byte chooses the analysis. That of each line chooses a flag, and the rest is its value.
void fuzz_flags(const std::string& text) {
  if (text.empty()) return;
  const auto choose = [](const auto& options, unsigned char byte) {
    return options[byte % options.size()];
  };
  const Analysis& analysis = *choose(analyses(), text[0]);
  const cli::Usage usage = analysis.usage();
  std::map<std::string, std::vector<std::string>> given;
  for (const std::string& line : split(text.substr(1), '\n')) {
    // A path could name any file of this machine.
    if (line.empty() || usage.flags.empty() || line.find('/') != std::string::npos) continue;
    given[choose(usage.flags, line[0]).name].push_back(line.substr(1));
  }
  const Any request = cli::request_from(usage, cli::Arguments(std::move(given)));
  expect(!refused([&] { to_json(*unpack_any(request)); }));
  const Any complete = analysis.complete(request);
  expect(!refused([&] { expect(analysis.complete(complete).value() == complete.value()); }));
}

}  // namespace

Targets request_targets() { return {{"headers", fuzz_headers}, {"flags", fuzz_flags}}; }

}  // namespace cohortmap::fuzz
