#include "common/tls/search.h"

#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <random>
#include <thread>

#include "common/base/stop.h"

namespace cohortmap::tls {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kLongestTakeover(12'000);

struct Search {
  std::mutex mutex;
  std::condition_variable_any changed;
  std::optional<Contact> found;
  std::vector<Error> causes;  // The last at each address.
  bool given_up = false;
  std::stop_source over;
};

void try_address(Search& search, const Whereabouts& known, std::size_t at) {
  std::random_device jitter;
  do {
    try {
      Contact contact = probe(known.addresses[at], known.authority);
      const std::lock_guard lock(search.mutex);
      if (!search.found) search.found = std::move(contact);
      break;
    } catch (const Error& error) {
      const std::lock_guard lock(search.mutex);
      search.causes[at] = error;
      search.given_up = known.addresses.size() == 1;
      if (search.given_up) break;
    }
  } while (sleep_for(milliseconds(400 + jitter() % 400), search.over.get_token()));
  search.changed.notify_all();
}

}  // namespace

Contact find_coordinator(const Whereabouts& known, const std::stop_token& stop) {
  const auto search = std::make_shared<Search>();
  for (const Address& address : known.addresses)
    search->causes.emplace_back(ErrorKind::kUnavailable, address.text() + " does not answer.");
  // Nobody waits for a probe of a frozen machine, or for its name: each ends by its own timeout.
  for (std::size_t at = 0; at < known.addresses.size(); ++at)
    std::thread([search, known, at] { try_address(*search, known, at); }).detach();

  std::unique_lock lock(search->mutex);
  const auto ended = [&] { return search->found || search->given_up; };
  known.addresses.size() == 1 ? search->changed.wait(lock, stop, ended)
                              : search->changed.wait_for(lock, stop, kLongestTakeover, ended);
  search->over.request_stop();
  if (search->found) return *search->found;
  throw_if_stopped(stop);
  if (search->given_up) throw Error(search->causes.front());
  std::string causes = "No coordinator answers.";
  for (const Error& cause : search->causes) causes.append(" ").append(cause.what());
  throw Error(ErrorKind::kUnavailable, causes);
}

}  // namespace cohortmap::tls
