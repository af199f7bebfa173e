#include "coordinator/door/server_tls.h"

#include <openssl/err.h>

#include <array>

#include "common/base/error.h"

namespace cohortmap::coordinator {
namespace {

constexpr long kLongestChain = 16 << 10;

int choose_http2(SSL*, const unsigned char** chosen, unsigned char* size,
                 const unsigned char* offered, unsigned offered_size, void*) {
  static constexpr std::array<unsigned char, 3> kHttp2{2, 'h', '2'};
  unsigned char* match = nullptr;
  if (SSL_select_next_proto(&match, size, kHttp2.data(), kHttp2.size(), offered, offered_size) !=
      OPENSSL_NPN_NEGOTIATED) {
    return SSL_TLSEXT_ERR_NOACK;
  }
  *chosen = match;
  return SSL_TLSEXT_ERR_OK;
}

// The earlier ones too. A certificate only carries a key here: the registry says whose that is.
bool trust_authorities(SSL_CTX& context) {
  STACK_OF(X509)* chain = nullptr;
  SSL_CTX_get0_chain_certs(&context, &chain);
  for (int i = 0; i < sk_X509_num(chain); ++i) {
    X509* certificate = sk_X509_value(chain, i);
    if (X509_self_signed(certificate, 0) == 1 &&
        X509_STORE_add_cert(SSL_CTX_get_cert_store(&context), certificate) != 1)
      return false;
  }
  return sk_X509_num(chain) > 0;
}

}  // namespace

std::shared_ptr<SSL_CTX> server_tls(const State& state) {
  std::shared_ptr<SSL_CTX> owned(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  SSL_CTX* context = owned.get();
  if (context == nullptr || SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) != 1 ||
      SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20") != 1 ||
      SSL_CTX_use_certificate_chain_file(context, state.server_chain().c_str()) != 1 ||
      SSL_CTX_use_PrivateKey_file(context, state.server_key().c_str(), SSL_FILETYPE_PEM) != 1 ||
      !trust_authorities(*context)) {
    ERR_clear_error();
    throw Error(ErrorKind::kInternal, "Cannot use " + state.server_chain().string() + " and " +
                                          state.server_key().string() +
                                          ". Delete both, and they are made again.");
  }
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  SSL_CTX_set_max_cert_list(context, kLongestChain);
  SSL_CTX_set_alpn_select_cb(context, choose_http2, nullptr);
  // No session is resumed, so every certificate is checked, and nothing is kept of a stranger.
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  SSL_CTX_set_num_tickets(context, 0);
  SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                SSL_MODE_RELEASE_BUFFERS);
  // A read would otherwise go on for as long as the peer sends records without data.
  SSL_CTX_clear_mode(context, SSL_MODE_AUTO_RETRY);
  return owned;
}

}  // namespace cohortmap::coordinator
