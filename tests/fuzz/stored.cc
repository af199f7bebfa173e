// One target for the readers of what the programs keep and are set up with. An input's first
// letter chooses the reader.
#include <algorithm>
#include <cmath>
#include <fstream>

#include "agent/cohort/assemble.h"
#include "agent/columns/snapshot.h"
#include "agent/link/membership.h"
#include "agent/sources/delimited.h"
#include "common/base/digest.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/cli/command_line.h"
#include "common/tls/proxy.h"
#include "coordinator/store/postgres_login.h"
#include "fuzz/edits.h"
#include "fuzz/targets.h"
#include "viewer/client/login.h"
#include "viewer/gateway/curves.h"
#include "viewer/gateway/usage_file.h"

namespace cohortmap::fuzz {
namespace {

namespace fs = std::filesystem;

fs::path put(const fs::path& name, const std::string& bytes) {
  fs::path path = fs::temp_directory_path() / name;
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

const tls::Identity& authority() {
  static const tls::Identity made = tls::make_authority();
  return made;
}

// Changes to the text itself would mostly give broken Base64, so the fuzzer works on the DER.
std::string as_pem(const std::string& label, const std::string& der) {
  const std::string letters = to_base64(der);
  std::string text = "-----BEGIN " + label + "-----\n";
  for (std::size_t at = 0; at < letters.size(); at += 64) text += letters.substr(at, 64) + "\n";
  return text + "-----END " + label + "-----\n";
}

void fuzz_membership(const std::string& text) {
  const agent::State state{fs::temp_directory_path()};
  put(state.membership(), text);
  const agent::Membership read = agent::Membership::read(state);
  expect(!read.addresses.empty());
  expect(text.ends_with(join(tls::split_pem(text), "")));
  read.write(state);
  expect(!refused([&] {
    const agent::Membership again = agent::Membership::read(state);
    expect(again.addresses == read.addresses && again.authority == read.authority);
  }));
  refused([&] { (void)read.whereabouts(); });
  agent::renewal_is_due(read);
}

void fuzz_certificate(const std::string& der) {
  const std::string pem = as_pem("CERTIFICATE", der);
  refused([&] { expect(tls::announced_in(pem).size() <= kMostAddresses); });
  tls::signs_itself(pem);
  tls::authority_text(tls::read_certificate(pem));
}

void fuzz_signing_request(const std::string& der) {
  const std::string pem = as_pem("CERTIFICATE REQUEST", der);
  const std::string digest = tls::key_digest_of_request(pem);
  const std::string certificate = tls::certify_site(authority(), pem, "site", kDay);
  expect(!refused([&] { expect(tls::read_certificate(certificate).key_digest == digest); }));
}

void fuzz_announcement(const std::string& text) {
  static const std::string request = tls::make_signing_request(authority().key);
  std::vector<Address> addresses = parse_addresses(split(text, ','));
  if (addresses.empty()) return;
  const std::string certificate = tls::certify_server(authority(), request, addresses, {}, kDay);
  addresses.resize(std::min(addresses.size(), kMostAddresses));
  expect(!refused([&] { expect(tls::announced_in(certificate) == addresses); }));
}

void fuzz_snapshot(const std::string& text) {
  agent::RawTable raw = agent::read_delimited(text, {});
  raw.settle_names();
  const std::vector tables{agent::assemble_table(raw, {})};
  const fs::path path = fs::temp_directory_path() / "snapshot";
  agent::write_snapshot(path, "source", tables);
  const auto read = agent::read_snapshot(path, "source");
  expect(read && agent::content_digest(*read) == agent::content_digest(tables));
  std::string bytes = read_file(path);
  const std::size_t chance = std::hash<std::string>()(text);
  const std::size_t at = chance % bytes.size();
  expect(!agent::read_snapshot(put("damaged", bytes.substr(0, at)), "source"));
  bytes[at] = static_cast<char>(bytes[at] + 1 + (chance >> 32U) % 255);
  expect(!agent::read_snapshot(put("damaged", bytes), "source"));
}

// The first line is https_proxy, and the rest no_proxy.
void fuzz_proxy(const std::string& text) {
  const std::size_t end = std::min(text.find('\n'), text.size());
  setenv("https_proxy", text.substr(0, end).c_str(), 1);
  setenv("no_proxy", text.substr(end).c_str(), 1);
  tls::proxy_for({"hub.example.org", 7443});
}

void fuzz_flag(const std::string& text) {
  refused([&] {
    const Seconds length = parse_duration(text);
    expect(length > 0 && length <= 3650 * kDay);
  });
  std::map<std::string, std::vector<std::string>> given;
  given["--flag"].push_back(text);
  const cli::Arguments arguments(std::move(given));
  for (const std::string& item : arguments.list("--flag")) expect(!item.empty());
  expect(arguments.number("--flag", 0, 0, 100) <= 100);
}

void fuzz_folder_mark(const std::string& text) {
  agent::State::format().require(put("format", text).parent_path());
}

void fuzz_postgres_login(const std::string& text) {
  using coordinator::PostgresLogin;
  const coordinator::State state{fs::temp_directory_path()};
  const fs::path path = put(state.postgres(), text);
  // As a file of settings, or else as a file with a password.
  const PostgresLogin login = text.starts_with("connection") ? PostgresLogin::read(state)
                                                             : PostgresLogin::from("port=1", path);
  login.write(state);
  expect(!refused([&] {
    const PostgresLogin again = PostgresLogin::read(state);
    expect(again.connection == login.connection && again.password == login.password);
  }));
}

void fuzz_known_coordinator(const std::string& bytes) {
  setenv("XDG_CONFIG_HOME", fs::temp_directory_path().c_str(), 1);
  const Token token{TokenKind::kResearcher, {{{"hub.example.org", 7443}}, "authority"}, "secret"};
  viewer::remember_coordinator(token, token.coordinator);
  put(*fs::directory_iterator(viewer::login_file().parent_path() / "coordinators"), bytes);
  const Whereabouts known = viewer::recall_coordinator(token);
  viewer::remember_coordinator(token, known);
  expect(!refused([&] { expect(viewer::recall_coordinator(token) == known); }));
}

void fuzz_usage(const std::string& text) {
  expect(!refused([&] { to_json(viewer::UsageFile(put("usage.json", text)).record()); }));
}

void fuzz_curves(const std::string& bytes) {
  v1::CurvesRequest request;
  from_json(R"({"sets": [{"x": [1, 2, 3, 5, 8], "y": [2, 1, 4, 4, 9]}]})", request);
  Edits edits(bytes);
  for (int i = 0; i < 20 && !edits.used_up(); ++i) edits.change(request);
  const v1::CurvesResult result = viewer::curves_through(request);
  for (const v1::PolynomialFit& fit : result.fits())
    expect(std::ranges::all_of(fit.y(), [](double y) { return std::isfinite(y); }));
}

void fuzz_stored(const std::string& bytes) {
  static const std::map<char, void (*)(const std::string&)> readers{{'a', fuzz_audit_log},
                                                                    {'c', fuzz_certificate},
                                                                    {'d', fuzz_postgres_login},
                                                                    {'f', fuzz_flag},
                                                                    {'k', fuzz_known_coordinator},
                                                                    {'m', fuzz_membership},
                                                                    {'n', fuzz_announcement},
                                                                    {'o', fuzz_folder_mark},
                                                                    {'p', fuzz_proxy},
                                                                    {'r', fuzz_signing_request},
                                                                    {'s', fuzz_snapshot},
                                                                    {'u', fuzz_usage},
                                                                    {'v', fuzz_curves}};
  if (readers.contains(bytes[0])) readers.at(bytes[0])(bytes.substr(1));
}

}  // namespace

Targets stored_targets() { return {{"stored", fuzz_stored}}; }

}  // namespace cohortmap::fuzz
