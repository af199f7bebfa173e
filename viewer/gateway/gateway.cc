// /api/session takes GET, and on a hosted viewer POST to sign in and DELETE to sign out. POST
// /api/ask takes an AskRequest and gives one AskResponse to a line, or a Failure as the last.
// usage.proto describes /api/usage, and curves.proto /api/curves.
#include "viewer/gateway/gateway.h"

#include <array>

#include "common/base/text.h"
#include "common/wire/resources.h"
#include "viewer/client/overlay.h"
#include "viewer/gateway/assets.h"
#include "viewer/gateway/curves.h"

namespace cohortmap::viewer {
namespace {

constexpr const char* kJson = "application/json";
constexpr const char* kAskConsortium = "/api/consortium/ask";

// In the order of ErrorKind.
constexpr std::array kKindNames{"input", "denied", "unavailable", "cancelled", "internal"};
constexpr std::array kKindStatuses{400, 401, 503, 503, 500};

std::string failure_json(ErrorKind kind, const std::string& message) {
  v1::Failure failure;
  failure.set_error(message);
  failure.set_kind(kKindNames.at(static_cast<std::size_t>(kind)));
  return to_json(failure) + "\n";
}

std::string type_of(std::string_view name) {
  if (name.ends_with(".html")) return "text/html; charset=utf-8";
  if (name.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (name.ends_with(".css")) return "text/css; charset=utf-8";
  if (name.ends_with(".txt")) return "text/plain; charset=utf-8";
  if (name.ends_with(".svg")) return "image/svg+xml";
  return name.ends_with(".json") ? kJson : "application/octet-stream";
}

// A form on another site cannot send this type.
void read_body(const HttpRequest& request, Message& message) {
  if (!lower_case(request.header("content-type")).starts_with(kJson)) {
    throw Error(ErrorKind::kInput, "Send the body as application/json.");
  }
  from_json(request.body, message);
}

}  // namespace

Gateway::Gateway(Visitors& visitors, UsageFile& usage, v1::Session session, v1::AskRequest defaults,
                 std::optional<QueryClient> overlaid)
    : visitors_(visitors),
      usage_(usage),
      session_(std::move(session)),
      defaults_(std::move(defaults)),
      overlaid_(std::move(overlaid)) {
  session_.set_overlay(overlaid_.has_value());
  session_.set_hosted(visitors.hosted());
  for (Any& preset : *session_.mutable_presets()) {
    preset = without_contents(preset, [&](const std::string&, const v1::Resource& resource) {
      contents_[resource.digest()] = resource.content();
    });
  }
}

void Gateway::handle(const HttpRequest& request, HttpReply& reply, const std::stop_token& stop) {
  if (!visitors_.is_own_page(request)) {
    return send(
        reply, 403, kJson,
        failure_json(ErrorKind::kDenied, "The viewer accepts requests only from its own page."));
  }
  try {
    if (request.path == "/api/session") return session(request, reply);
    if (request.path == "/api/usage") return usage(request, reply);
    if (request.path == "/api/curves" && request.method == "POST") return curves(request, reply);
    const bool asks = request.path == "/api/ask" || request.path == kAskConsortium;
    if (asks && request.method == "POST") return ask(request, reply, stop);
    send_asset(request, reply);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kCancelled) return;
    send(reply, kKindStatuses.at(static_cast<std::size_t>(error.kind())), kJson,
         failure_json(error.kind(), error.what()));
  }
}

HttpHeaders Gateway::headers_for(const std::string& type) const {
  HttpHeaders headers{{"Content-Type", type},
                      {"Content-Security-Policy",
                       "default-src 'self'; img-src 'self' data: blob:; worker-src 'self' blob:; "
                       "script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; base-uri 'none'; "
                       "form-action 'self'; frame-ancestors 'none'"},
                      {"X-Content-Type-Options", "nosniff"},
                      {"Referrer-Policy", "same-origin"},
                      {"Cross-Origin-Resource-Policy", "same-origin"},
                      {"Cache-Control", "no-store"}};
  if (visitors_.hosted()) headers.emplace_back("Strict-Transport-Security", "max-age=31536000");
  return headers;
}

void Gateway::send(HttpReply& reply, int status, const std::string& type, std::string_view body,
                   HttpHeaders extra) const {
  const HttpHeaders usual = headers_for(type);
  extra.insert(extra.end(), usual.begin(), usual.end());
  reply.send(status, extra, body);
}

void Gateway::send_asset(const HttpRequest& request, HttpReply& reply) {
  const std::string path = request.path == "/" ? "/index.html" : request.path;
  for (const Asset& asset : web_assets()) {
    if (request.method != "GET" || path != "/" + std::string(asset.name)) continue;
    return send(reply, 200, type_of(asset.name), asset.bytes, visitors_.admit(request));
  }
  send(reply, 404, kJson, failure_json(ErrorKind::kInput, "There is no such page."));
}

std::string Gateway::session_json(const QueryClient& client) const {
  v1::Session session = session_;
  *session.mutable_consortium() = client.list_sites();
  return to_json(session);
}

void Gateway::session(const HttpRequest& request, HttpReply& reply) {
  if (request.method == "GET")
    return send(reply, 200, kJson, session_json(visitors_.client_for(request)));
  if (!visitors_.hosted())
    throw Error(ErrorKind::kInput, "Only a hosted viewer has signing in and out.");
  if (request.method == "DELETE") return send(reply, 200, kJson, "{}", visitors_.sign_out(request));
  v1::SignIn sign_in;
  read_body(request, sign_in);
  const Token token = Token::parse(sign_in.token(), TokenKind::kResearcher);
  const std::string json = session_json(visitors_.client_for(token));
  send(reply, 200, kJson, json, visitors_.sign_in(token));
}

void Gateway::usage(const HttpRequest& request, HttpReply& reply) {
  (void)visitors_.client_for(request);  // Throws for a visitor who has not been admitted.
  if (request.method == "POST") {
    v1::Viewing viewing;
    read_body(request, viewing);
    usage_.add(viewing);
  }
  send(reply, 200, kJson, to_json(usage_.record()));
}

void Gateway::curves(const HttpRequest& request, HttpReply& reply) {
  (void)visitors_.client_for(request);  // Throws for a visitor who has not been admitted.
  v1::CurvesRequest given;
  read_body(request, given);
  send(reply, 200, kJson, to_json(curves_through(given)));
}

void Gateway::ask(const HttpRequest& request, HttpReply& reply, const std::stop_token& stop) {
  QueryClient client = visitors_.client_for(request);
  v1::AskRequest given;
  read_body(request, given);
  v1::AskRequest ask = defaults_;
  ask.MergeFrom(given);
  if (request.path == kAskConsortium) {
    if (!overlaid_)
      throw Error(ErrorKind::kInput, "Start the viewer with --local FILE --overlay for that.");
    client = *overlaid_;
    ask = without_local_parts(std::move(ask));
  }
  visit_resources(*ask.mutable_request(), [&](const std::string&, v1::Resource& resource) {
    if (contents_.contains(resource.digest()))
      resource.set_content(contents_.at(resource.digest()));
  });
  reply.begin(headers_for("application/x-ndjson"));
  v1::AskResponse line;
  try {
    const auto relay = [&](const v1::Progress& progress) {
      *line.mutable_progress() = progress;
      reply.write(to_json(line) + "\n");
    };
    Any result;
    try {
      result = client.ask(ask, relay, stop);
    } catch (const Error& error) {
      // Release 0.1 refuses the field, and has nothing to spend.
      if (error.kind() != ErrorKind::kInput || !ask.free_only() || client.list_sites().quotes())
        throw;
      ask.clear_free_only();
      result = client.ask(ask, relay, stop);
    }
    *line.mutable_result() = std::move(result);
    reply.write(to_json(line) + "\n");
  } catch (const Error& error) {
    reply.write(failure_json(error.kind(), error.what()));
  }
}

}  // namespace cohortmap::viewer
