#include "common/tls/channel.h"

#include <absl/synchronization/mutex.h>
#include <grpc/support/log.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>
#include <openssl/crypto.h>

#include <cstdlib>

#include "common/base/digest.h"
#include "common/tls/proxy.h"
#include "common/wire/messages.h"

namespace cohortmap::tls {

std::shared_ptr<grpc::Channel> open_channel(const Contact& coordinator, const Identity& own,
                                            Seconds keepalive) {
  const Address& address = coordinator.address;
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(kLargestMessage);
  const int milliseconds = static_cast<int>(keepalive * 1000);
  const bool watchful = coordinator.has_standby() && keepalive == kUsualKeepalive;
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, watchful ? 2000 : milliseconds);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, watchful ? 3000 : milliseconds);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Its pings would double the packets of a round. A large message still opens the window.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  // A new channel must not inherit the back-off of an old one's connection.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 3000);
  arguments.SetInt(GRPC_ARG_SERVICE_CONFIG_DISABLE_RESOLUTION, 1);
  if (const std::optional<Proxy> proxy = proxy_for(address)) {
    arguments.SetString(GRPC_ARG_HTTP_PROXY, "http://" + proxy->address.text());
    // Given credentials in the URL, gRPC silently goes direct if the password holds an "@".
    if (!proxy->user.empty())
      arguments.SetString(
          "grpc.http_connect_headers",
          "Proxy-Authorization:Basic " + to_base64(proxy->user + ":" + proxy->password));
  } else {
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  return grpc::CreateCustomChannel(
      "dns:///" + address.text(),
      grpc::SslCredentials({coordinator.authority, own.key, own.certificate}), arguments);
}

void prepare_grpc() {
  // gRPC's threads can outlive main(), and crash if OpenSSL has freed its state under them.
  OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, nullptr);
  // Debian builds Abseil with this check on, which takes one global lock for each of gRPC's.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  setenv("GRPC_DNS_RESOLVER", "native", 0);
  // proxy_for() has applied no_proxy. gRPC would again, and take "a.org" to cover "data.org".
  setenv("no_grpc_proxy", "", 1);
  if (std::getenv("GRPC_VERBOSITY") != nullptr) return;
  gpr_set_log_function([](gpr_log_func_args*) {});
  google::protobuf::SetLogHandler(nullptr);
}

}  // namespace cohortmap::tls
