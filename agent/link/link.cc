#include "agent/link/link.h"

#include <grpcpp/client_context.h>

#include <algorithm>
#include <atomic>
#include <random>

#include "agent/link/file_watch.h"
#include "agent/link/membership.h"
#include "agent/link/task_queue.h"
#include "cohortmap/v1/site_link.grpc.pb.h"
#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/base/stop.h"
#include "common/base/text.h"
#include "common/tls/channel.h"
#include "common/wire/status.h"

namespace cohortmap::agent {
namespace {

using std::chrono::milliseconds;
using Stream = grpc::ClientReaderWriter<v1::LinkRequest, v1::LinkResponse>;

constexpr milliseconds kFirstPause(250);
constexpr milliseconds kLongestPause(30'000);

// Noise is fresh, except in a throwaway consortium: whoever runs that has the files anyway, and
// wants to repeat a run.
Masking masking_of(const State& state, const Membership& membership) {
  if (!std::ranges::all_of(membership.addresses, &Address::is_loopback) ||
      !exists(state.noise_seed()))
    return {membership.identity.key, [](const std::string&) { return random_bytes(32); }};
  return {membership.identity.key,
          [seed = read_file(state.noise_seed())](const std::string& round) {
            return sha256_of_parts({seed, round});
          },
          true};
}

class Link {
 public:
  Link(const State& state, CohortSource& source, const Limits& limits,
       std::optional<tls::Contact> found)
      : state_(state),
        limits_(limits),
        membership_(Membership::read(state)),
        just_found_(std::move(found)),
        gate_(state, source, masking_of(state, membership_)),
        tasks_(gate_, [this](const Outgoing& message) { send(message); }) {
    const tls::CertificateFacts facts = tls::read_certificate(membership_.identity.certificate);
    const Seconds between_checks = std::clamp<Seconds>((facts.expires - facts.issued) / 20, 1, 600);
    renewal_ = repeat_every(std::chrono::seconds(between_checks), [this] { renew_if_due(); });
    // The many agents of a cut file would use up the account's inotify instances.
    if (source.files().empty()) return;
    watch_ = watch_files(
        [&source, this] {
          std::vector<std::filesystem::path> files = source.files();
          files.push_back(state_.configuration());
          return files;
        },
        [this] { announce(); });
  }

  void run(const std::stop_token& stop) {
    std::random_device jitter;
    for (milliseconds pause = kFirstPause;; pause = std::min(2 * pause, kLongestPause)) {
      const auto started = std::chrono::steady_clock::now();
      std::string trouble = "The coordinator closed the connection.";
      try {
        const tls::Contact found = find_coordinator(stop);
        renew_if_due();
        converse(found, stop);
      } catch (const Error& error) {
        // A load balancer that drops the certificate can be mended, and is no revocation.
        if (error.kind() == ErrorKind::kDenied && std::string_view(error.what()) != kNoCertificate)
          throw;
        if (stop.stop_requested()) return;
        trouble = explain(error);
      }
      // Two agents with one identity would otherwise push each other out four times a second.
      const bool lasted = std::chrono::steady_clock::now() - started > pause;
      if (std::exchange(welcomed_, false) && lasted) pause = kFirstPause;
      // The search paces itself, and a standby's sites should be there as soon as it leads.
      if (!coordinator() && membership().addresses.size() > 1) pause = kFirstPause;
      const milliseconds wait = pause / 2 + milliseconds(jitter() % (pause.count() / 2));
      log::warning(trouble, {{"retry_ms", std::to_string(wait.count())}});
      if (!sleep_for(wait, stop)) return;
    }
  }

 private:
  Membership membership() {
    const std::lock_guard lock(membership_mutex_);
    return membership_;
  }

  std::optional<tls::Contact> coordinator() {
    const std::lock_guard lock(membership_mutex_);
    return coordinator_;
  }

  tls::Contact find_coordinator(const std::stop_token& stop) {
    std::unique_lock lock(membership_mutex_);
    // If the last search failed, `set-address` may have been run since.
    if (!std::exchange(coordinator_, std::nullopt))
      add_addresses(membership_.addresses, Membership::read(state_).addresses);
    lock.unlock();
    const tls::Contact found = just_found_ ? *just_found_ : membership().find_coordinator(stop);
    just_found_.reset();
    lock.lock();
    coordinator_ = found;
    if (membership_.follow(found)) {
      log::info("Followed the coordinator",
                {{"addresses", join(texts_of(membership_.addresses), ",")},
                 {"authority", to_hex(found.fingerprints.back())}});
      saved_ = false;
    }
    save();
    return found;
  }

  // A full disk must not keep the site from connecting, and saying why it refuses.
  void save() {
    try {
      if (!saved_) membership_.write(state_);
      saved_ = true;
    } catch (const Error& error) {
      log::warning(error.what());
    }
  }

  void renew_if_due() {
    const std::lock_guard lock(membership_mutex_);
    if (!coordinator_ || !renewal_is_due(membership_)) return;
    try {
      membership_.identity.certificate = renew(membership_, *coordinator_);
      saved_ = false;
      save();
      log::info("Renewed the certificate");
    } catch (const Error& error) {
      const bool still_valid =
          now() < tls::read_certificate(membership_.identity.certificate).expires;
      if (error.kind() == ErrorKind::kDenied || !still_valid) throw;
      if (error.kind() != ErrorKind::kUnavailable) log::warning(error.what());
    }
  }

  std::string explain(const Error& error) {
    if (error.kind() != ErrorKind::kUnavailable || !coordinator()) return error.what();
    if (welcomed_) return "The connection to the coordinator was lost.";
    return "The coordinator is there but did not accept the connection; `cohortmap-agent doctor` "
           "looks further.";
  }

  void converse(const tls::Contact& found, const std::stop_token& stop) {
    v1::SiteLinkService::Stub stub(
        tls::open_channel(found, membership().identity, limits_.keepalive_seconds));
    grpc::ClientContext context;
    if (saved_)
      context.AddMetadata(kHeardHeader,
                          Whereabouts{found.announced, found.fingerprints.back()}.digest());
    const std::stop_callback on_stop(stop, [&] { context.TryCancel(); });
    const std::unique_ptr<Stream> stream = stub.Link(&context);
    attach(stream.get());
    for (v1::LinkResponse message; stream->Read(&message);) {
      if (message.has_task()) tasks_.add(std::move(*message.mutable_task()));
      if (message.has_cancel()) tasks_.cancel(message.cancel());
      if (!message.has_welcome()) continue;
      welcomed_ = true;
      log::info("Connected", {{"coordinator", found.address.text()},
                              {"software", message.welcome().software()},
                              {"protocol", std::to_string(message.welcome().protocol())}});
    }
    attach(nullptr);
    const grpc::Status status = stream->Finish();
    if (status.error_code() == grpc::CANCELLED)
      throw Error(ErrorKind::kUnavailable, status.error_message());
    throw_unless_ok(status);
  }

  // The site's state is the first message on a stream.
  void attach(Stream* stream) {
    const std::lock_guard lock(stream_mutex_);
    stream_ = stream;
    announced_.clear();
    announce();
  }

  void announce() {
    const std::lock_guard lock(stream_mutex_);
    if (stream_ == nullptr || gate_.stamp() == announced_) return;
    const Outgoing state = gate_.announce();
    announced_ = state.message().state().stamp();
    stream_->Write(state.message());
  }

  // A release never overtakes the news that the data has changed.
  void send(const Outgoing& message) {
    const std::lock_guard lock(stream_mutex_);
    announce();
    if (stream_ != nullptr) stream_->Write(message.message());
  }

  State state_;
  Limits limits_;
  std::mutex membership_mutex_;
  Membership membership_;
  std::atomic<bool> saved_ = true;
  std::optional<tls::Contact> coordinator_;  // Unless the last search failed.
  std::optional<tls::Contact> just_found_;
  Gate gate_;
  std::recursive_mutex stream_mutex_;
  Stream* stream_ = nullptr;
  std::string announced_;
  bool welcomed_ = false;
  TaskQueue tasks_;
  std::jthread renewal_;
  std::jthread watch_;
};

}  // namespace

void keep_link(const State& state, CohortSource& source, const Limits& limits,
               std::optional<tls::Contact> found, const std::stop_token& stop) {
  Link(state, source, limits, std::move(found)).run(stop);
}

}  // namespace cohortmap::agent
