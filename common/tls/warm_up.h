// OpenSSL builds its tables of algorithms when they are first used, which takes longer than a
// handshake.
#pragma once

struct ssl_ctx_st;

namespace cohortmap::tls {

// The one context for connections that verify the server by themselves. Null if OpenSSL fails.
ssl_ctx_st* client_context();

// Has that done now, for the processes that are forked from this one. It starts no thread.
void warm_up();

}  // namespace cohortmap::tls
