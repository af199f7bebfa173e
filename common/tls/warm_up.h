// OpenSSL builds its tables of algorithms when they are first used, which takes longer than a
// handshake.
#pragma once

namespace cohortmap::tls {

// Has that done now, for the processes that are forked from this one. It starts no thread.
void warm_up();

}  // namespace cohortmap::tls
