#include "viewer/gateway/http_server.h"

// Boost 1.74 uses std::exchange without including its header.
#include <utility>
// Keeps the line above ahead of those below.
#include <poll.h>

#include <atomic>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <list>
#include <optional>
#include <sstream>
#include <thread>

#include "common/base/error.h"
#include "common/base/log.h"
#include "common/base/text.h"

namespace cohortmap::viewer {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;
using Clock = std::chrono::steady_clock;

constexpr std::size_t kMostConnections = 512;
constexpr std::size_t kLargestBody = 24U << 20U;
constexpr std::uint32_t kLargestHeader = 64U << 10U;
constexpr std::chrono::seconds kPatience(30);  // For a whole request, and for each write.

// Beast reads from it as from a stream, whether or not there is TLS.
class Connection final : public HttpReply {
 public:
  Connection(tcp::socket socket, asio::ssl::context* tls)
      : socket_(std::move(socket)), descriptor_(socket_.native_handle()) {
    if (tls != nullptr) tls_.emplace(socket_, *tls);
  }

  void start(const HttpServer::Handler& handler) {
    thread_ = std::jthread([this, &handler](const std::stop_token& stop) {
      try {
        serve(handler, stop);
      } catch (const Error& error) {
        if (error.kind() != ErrorKind::kCancelled) log::error(error.what());
      } catch (const std::exception& error) {
        log::error(error.what());
      }
      deadline_ = Clock::now() + kPatience;
      if (tls_)
        SSL_set_shutdown(tls_->native_handle(),
                         SSL_RECEIVED_SHUTDOWN);  // Does not wait for the peer's.
      if (error_code ignored; tls_) tls_->shutdown(ignored);
      shutdown(descriptor_, SHUT_WR);
      finished_ = true;
    });
  }

  // From the accepting thread. Returns whether the connection can be destroyed without waiting.
  bool supervise(bool closing) {
    pollfd peer{descriptor_, POLLRDHUP};
    if (closing || Clock::now() > deadline_.load()) shutdown(descriptor_, SHUT_RDWR);
    if (poll(&peer, 1, 0) > 0) thread_.request_stop();
    return finished_;
  }

  template <typename Buffers>
  std::size_t read_some(const Buffers& buffers, error_code& failure) {
    return tls_ ? tls_->read_some(buffers, failure) : socket_.read_some(buffers, failure);
  }
  template <typename Buffers>
  std::size_t read_some(const Buffers& buffers) {
    return tls_ ? tls_->read_some(buffers) : socket_.read_some(buffers);
  }

  void send(int status, const HttpHeaders& headers, std::string_view body) override {
    write(head(status, headers, body.size()) + std::string(body));
  }

  void begin(const HttpHeaders& headers) override { write(head(200, headers, std::nullopt)); }

  void write(std::string_view bytes) override {
    while (!bytes.empty()) {
      deadline_ = Clock::now() + kPatience;
      error_code failure;
      const asio::const_buffer buffer(bytes.data(), bytes.size());
      bytes.remove_prefix(tls_ ? tls_->write_some(buffer, failure)
                               : socket_.write_some(buffer, failure));
      if (failure) throw Error(ErrorKind::kCancelled, "The browser has gone.");
    }
    deadline_ = Clock::time_point::max();
  }

 private:
  static std::string head(int status, const HttpHeaders& headers,
                          std::optional<std::size_t> length) {
    http::response_header<> header;
    header.result(status);
    for (const auto& [name, value] : headers) header.insert(name, value);
    if (length) header.set(http::field::content_length, std::to_string(*length));
    header.set(http::field::connection, "close");
    std::ostringstream text;
    text << header;
    return text.str();
  }

  void serve(const HttpServer::Handler& handler, const std::stop_token& stop) {
    const HttpHeaders plain{{"Content-Type", "text/plain"}};
    error_code failure;
    if (char first = 0; tls_ && recv(descriptor_, &first, 1, MSG_PEEK) == 1 &&
                        std::isupper(static_cast<unsigned char>(first)) != 0) {
      std::array<char, 8192> unread{};
      socket_.read_some(asio::buffer(unread), failure);
      tls_.reset();
      return send(400, plain, "This port speaks HTTPS. Use an address that starts with https://\n");
    }
    if (tls_) tls_->handshake(asio::ssl::stream_base::server, failure);
    if (failure) return;
    boost::beast::flat_buffer buffer;
    http::request_parser<http::string_body> parser;
    parser.body_limit(kLargestBody);
    parser.header_limit(kLargestHeader);
    // Read apart, since Beast 1.74 can overlook the limit when both arrive together.
    http::read_header(*this, buffer, parser, failure);
    if (!failure) http::read(*this, buffer, parser, failure);
    if (failure == http::error::body_limit)
      return send(413, plain, "The request is over the limit of 24 MiB.\n");
    if (failure == http::error::end_of_stream) return;
    if (failure) return send(400, plain, "This is not an HTTP request.\n");
    deadline_ = Clock::time_point::max();

    auto& message = parser.get();
    const std::string target(message.target());
    const std::size_t mark = std::min(target.find('?'), target.size());
    HttpRequest request{std::string(message.method_string()),
                        target.substr(0, mark),
                        target.substr(std::min(mark + 1, target.size())),
                        {},
                        std::move(message.body())};
    for (const auto& field : message)
      request.headers[lower_case(std::string(field.name_string()))] = std::string(field.value());
    handler(request, *this, stop);
  }

  tcp::socket socket_;
  int descriptor_;
  std::optional<asio::ssl::stream<tcp::socket&>> tls_;
  std::atomic<Clock::time_point> deadline_ = Clock::now() + kPatience;
  std::atomic<bool> finished_ = false;
  std::jthread thread_;
};

}  // namespace

struct HttpServer::Parts {
  asio::io_context context;
  tcp::acceptor acceptor{context};
  std::optional<asio::ssl::context> tls;
};

HttpServer::HttpServer(const HttpSettings& settings) : parts_(std::make_unique<Parts>()) {
  error_code failure;
  if (!settings.certificate.empty()) {
    asio::ssl::context& tls = parts_->tls.emplace(asio::ssl::context::tls_server);
    SSL_CTX_set_min_proto_version(tls.native_handle(), TLS1_2_VERSION);
    if (tls.use_certificate_chain_file(settings.certificate, failure)) {
      throw Error(ErrorKind::kInput,
                  "Cannot read a PEM certificate from " + settings.certificate.string() + ".");
    }
    if (tls.use_private_key_file(settings.key, asio::ssl::context::pem, failure) ||
        SSL_CTX_check_private_key(tls.native_handle()) != 1) {
      throw Error(ErrorKind::kInput, "Cannot read that certificate's key, in PEM, from " +
                                         settings.key.string() + ".");
    }
  }
  const auto host = asio::ip::make_address(
      settings.listen.host == "localhost" ? "127.0.0.1" : settings.listen.host, failure);
  if (failure) throw Error(ErrorKind::kInput, "Listen on a numeric address, such as 0.0.0.0:443.");
  const tcp::endpoint endpoint(host, settings.listen.port);
  tcp::acceptor& acceptor = parts_->acceptor;
  if (acceptor.open(endpoint.protocol(), failure) ||
      acceptor.set_option(tcp::acceptor::reuse_address(true), failure) ||
      acceptor.bind(endpoint, failure) ||
      acceptor.listen(tcp::acceptor::max_listen_connections, failure)) {
    throw Error(ErrorKind::kInternal,
                "Cannot listen at " + settings.listen.text() + ": " + failure.message() + ".");
  }
  acceptor.non_blocking(true);
  fcntl(acceptor.native_handle(), F_SETFD, FD_CLOEXEC);
}

HttpServer::~HttpServer() = default;

std::uint16_t HttpServer::port() const { return parts_->acceptor.local_endpoint().port(); }

void HttpServer::run(const Handler& handler, const std::stop_token& stop) {
  std::list<Connection> connections;
  while (!stop.stop_requested()) {
    pollfd door{parts_->acceptor.native_handle(),
                static_cast<short>(connections.size() < kMostConnections ? POLLIN : 0)};
    if (poll(&door, 1, 100) > 0) {
      error_code failure;
      tcp::socket socket = parts_->acceptor.accept(failure);
      if (!failure) socket.set_option(tcp::no_delay(true), failure);
      if (!failure)
        connections.emplace_back(std::move(socket), parts_->tls ? &*parts_->tls : nullptr)
            .start(handler);
    }
    connections.remove_if([](Connection& connection) { return connection.supervise(false); });
  }
  for (Connection& connection : connections) connection.supervise(true);
}

}  // namespace cohortmap::viewer
