#include "common/tls/probe.h"

#include <netdb.h>
#include <openssl/err.h>
#include <openssl/http.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>

#include "common/base/digest.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/tls/certificates.h"
#include "common/tls/look_behind.h"
#include "common/tls/openssl.h"
#include "common/tls/proxy.h"
#include "common/tls/warm_up.h"

namespace cohortmap::tls {
namespace {

constexpr int kPatienceSeconds = 10;

[[noreturn]] void fail(const std::string& message) {
  ERR_clear_error();
  throw Error(ErrorKind::kUnavailable, message);
}

Descriptor connect_to(const Address& address, const std::string& role) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found) !=
      0) {
    fail("The " + role + "'s host name " + quote(address.host) +
         " is not known here. Check this machine's DNS, or set https_proxy if it needs a proxy.");
  }
  const Owned<addrinfo, freeaddrinfo> owned(found);
  int cause = 0;
  for (const addrinfo* option = found; option != nullptr; option = option->ai_next) {
    Descriptor connection(socket(option->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    const timeval patience{kPatienceSeconds, 0};
    for (const int limit : {SO_SNDTIMEO, SO_RCVTIMEO}) {
      setsockopt(connection.get(), SOL_SOCKET, limit, &patience, sizeof patience);
    }
    if (connect(connection.get(), option->ai_addr, option->ai_addrlen) == 0) return connection;
    cause = errno;
  }
  if (cause == ECONNREFUSED)
    fail("Nothing listens at " + address.text() + ". Is the " + role + " running?");
  errno = cause == EINPROGRESS ? ETIMEDOUT : cause;
  fail("Cannot reach the " + role + " at " + address.text() + ": " + system_reason() +
       ". A firewall may block outgoing connections; set https_proxy if this network needs a "
       "proxy.");
}

void tunnel(const Descriptor& connection, const Proxy& proxy, const Address& target) {
  const Bio bio(BIO_new_socket(connection.get(), BIO_NOCLOSE));
  const std::string text = target.text();
  const bool known = !proxy.user.empty();
  if (OSSL_HTTP_proxy_connect(
          bio.get(), text.substr(0, text.rfind(':')).c_str(), std::to_string(target.port).c_str(),
          known ? proxy.user.c_str() : nullptr, known ? proxy.password.c_str() : nullptr,
          kPatienceSeconds, nullptr, nullptr) != 1) {
    fail("The proxy at " + proxy.address.text() + " did not connect to " + text +
         ". Check the user and password in https_proxy, and that the proxy permits this host and "
         "port.");
  }
}

// Returns the digest of the key that signed the server's certificate.
std::string verify(STACK_OF(X509) * chain, X509* authority, const Address& address) {
  X509* server = sk_X509_value(chain, 0);
  const Owned<X509_STORE, X509_STORE_free> store(X509_STORE_new());
  const Owned<X509_STORE_CTX, X509_STORE_CTX_free> check(X509_STORE_CTX_new());
  require(store && check && X509_STORE_add_cert(store.get(), authority) == 1 &&
          X509_STORE_CTX_init(check.get(), store.get(), server, chain) == 1 &&
          X509_STORE_CTX_set_purpose(check.get(), X509_PURPOSE_SSL_SERVER) == 1);
  // A site that was away may know only an authority that has run out. The present one's end counts.
  X509_STORE_CTX_set_verify_cb(check.get(), [](int sound, X509_STORE_CTX* context) {
    const bool earlier = X509_STORE_CTX_get_error(context) == X509_V_ERR_CERT_HAS_EXPIRED &&
                         X509_STORE_CTX_get_error_depth(context) > 0;
    return earlier ? 1 : sound;
  });
  if (X509_verify_cert(check.get()) != 1) {
    const int cause = X509_STORE_CTX_get_error(check.get());
    if (cause != X509_V_ERR_CERT_NOT_YET_VALID && cause != X509_V_ERR_CERT_HAS_EXPIRED) {
      fail("The server at " + address.text() + " has no valid coordinator's certificate.");
    }
    const CertificateFacts facts = read_certificate(*server);
    fail("A clock is wrong. This machine says " + time_text(now()) +
         ", but the coordinator's certificate runs from " + time_text(facts.issued) + " to " +
         time_text(facts.expires) + ". Set the time on both machines.");
  }
  const char* host = address.host.c_str();
  if ((address.is_numeric() ? X509_check_ip_asc(server, host, 0)
                            : X509_check_host(server, host, 0, 0, nullptr)) != 1) {
    fail("This is the right coordinator, but its certificate is not for the host name " +
         quote(address.host) + ". Use an address that `cohortmap-coordinator list` shows.");
  }
  return read_certificate(*sk_X509_value(X509_STORE_CTX_get0_chain(check.get()), 1)).key_digest;
}

[[noreturn]] void reject(SSL& session, const Address& address, bool look_behind) {
  X509* shown = SSL_get0_peer_certificate(&session);
  const CertificateFacts facts = shown == nullptr ? CertificateFacts() : read_certificate(*shown);
  const std::string server =
      "The server at " + address.text() + " is not this consortium's coordinator: ";
  if (facts.name == kCoordinatorName) {
    fail(server +
         "its certificate is from another authority. It serves another consortium, or was restored "
         "from a backup that is older than this one's authority.");
  }
  const std::string whose =
      "its certificate is for " + quote(facts.name) + ", from " + quote(facts.issuer) + ". ";
  const std::string or_proxy =
      " If the issuer is your own network's, it is a proxy that inspects TLS; ask for this address "
      "to be exempted.";
  if (look_behind && leads_to_coordinator(session, address)) {
    fail("A TLS-terminating load balancer is at " + address.text() +
         ", and a coordinator answers behind it: " + whose + kPassThrough + or_proxy);
  }
  fail(server + whose + "If the address is right, it is a TLS-terminating load balancer. " +
       kPassThrough + or_proxy);
}

Contact shake_hands(const Address& address, const std::string& fingerprint,
                    const std::function<void(const std::string&)>& passed, bool look_behind) {
  const std::optional<Proxy> proxy = proxy_for(address);
  const Descriptor connection =
      proxy ? connect_to(proxy->address, "proxy") : connect_to(address, "coordinator");
  if (proxy) tunnel(connection, *proxy, address);
  passed("Reached " + address.text() +
         (proxy ? " through the proxy at " + proxy->address.text() : "") + ".");

  // The authority is not known until the server has sent it, so verification follows the handshake.
  const Owned<SSL, SSL_free> session(SSL_new(client_context()));
  require(session && SSL_set_fd(session.get(), connection.get()) == 1);
  SSL_set_alpn_protos(session.get(), reinterpret_cast<const unsigned char*>("\x02h2"), 3);
  if (!address.is_numeric()) SSL_set_tlsext_host_name(session.get(), address.host.c_str());
  Contact contact{.address = address};
  SSL_set_cert_cb(
      session.get(),
      [](SSL*, void* asked) {
        *static_cast<bool*>(asked) = true;
        return 1;
      },
      &contact.asks_for_certificate);
  ERR_clear_error();  // SSL_get_error() reads this thread's queue, which gRPC also uses.
  if (const int outcome = SSL_connect(session.get()); outcome != 1) {
    if (SSL_get_error(session.get(), outcome) == SSL_ERROR_SSL &&
        ERR_GET_REASON(ERR_peek_error()) == SSL_R_WRONG_VERSION_NUMBER) {
      fail("The server at " + address.text() +
           " speaks plain text, not TLS, so it is not a coordinator. Check the port.");
    }
    fail("The server at " + address.text() +
         " did not complete a TLS handshake. Check the port, and any firewall or load balancer on "
         "the way.");
  }
  passed("It speaks TLS.");

  STACK_OF(X509)* chain = SSL_get_peer_cert_chain(session.get());
  for (int i = 1; i < sk_X509_num(chain); ++i) {
    contact.fingerprints.push_back(
        sha256(written_by([&](BIO* bio) { return i2d_X509_bio(bio, sk_X509_value(chain, i)); })));
  }
  const auto pinned = std::ranges::find(contact.fingerprints, fingerprint);
  if (pinned == contact.fingerprints.end()) reject(*session, address, look_behind);
  X509* known = sk_X509_value(chain, 1 + static_cast<int>(pinned - contact.fingerprints.begin()));
  const std::string signer = verify(chain, known, address);
  // The chain ends with the present authority. The server's own key must not be able to name one.
  contact.authority = to_pem(sk_X509_value(chain, sk_X509_num(chain) - 1));
  const CertificateFacts present = read_certificate(*sk_X509_value(chain, sk_X509_num(chain) - 1));
  if (present.fingerprint != fingerprint &&
      (present.key_digest != signer || !signs_itself(contact.authority))) {
    fail("The server at " + address.text() +
         " names a new authority that the known one has not certified. Tell the coordinator's "
         "operator.");
  }
  if (present.expires <= now()) {
    fail("The consortium's authority ran out at " + time_text(present.expires) +
         ". Ask its operator to run `cohortmap-coordinator renew-authority`.");
  }
  const X509& own = *sk_X509_value(chain, 0);
  contact.key_digest = read_certificate(own).key_digest;
  contact.announced = announced_in(own);
  passed("It is this consortium's coordinator, and the clocks agree with its certificate.");
  SSL_shutdown(session.get());
  ERR_clear_error();
  return contact;
}

}  // namespace

Whereabouts Contact::whereabouts() const {
  Whereabouts next{announced, fingerprints.back()};
  add_addresses(next.addresses, {address});
  return next;
}

Contact probe(const Address& address, const std::string& fingerprint) {
  return shake_hands(
      address, fingerprint, [](const std::string&) {}, false);
}

Contact diagnose(const Address& address, const std::string& fingerprint,
                 const std::function<void(const std::string&)>& passed) {
  return shake_hands(address, fingerprint, passed, true);
}

}  // namespace cohortmap::tls
