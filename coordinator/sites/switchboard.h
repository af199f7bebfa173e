// The sites' open links, and the tasks that wait for them. It knows nothing of gRPC.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <shared_mutex>
#include <string>
#include <vector>

#include "cohortmap/v1/site_link.pb.h"

namespace cohortmap::coordinator {

using Instant = std::chrono::steady_clock::time_point;

// Any number of threads may use it.
class Switchboard {
 public:
  struct Line;  // One stream from a site.

  struct Presence {
    bool online = false;
    std::shared_ptr<const v1::SiteState>
        state;  // Null if the site has not connected since the start.
  };

  // Takes the place of the site's earlier line, if it has one, and sends its waiting tasks again.
  // `hang_up` ends the stream, and is not called after disconnect().
  std::shared_ptr<Line> connect(const std::string& site, const std::string& key_digest,
                                const v1::SiteState& state, std::function<void()> hang_up);
  // Of no effect on a newer line of the same site.
  void disconnect(Line& line);
  // Ignored on a line that has been replaced; then it returns false.
  bool receive(Line& line, v1::LinkRequest message);
  // Waits for the next message to send; nothing once the line has ended.
  std::optional<v1::LinkResponse> next(Line& line);

  // Ends the lines that `keep(site, key digest)` rejects.
  void hang_up_unless(const std::function<bool(const std::string&, const std::string&)>& keep);

  // These sites are about to connect, and a question should not go without them.
  void expect(std::set<std::string> sites);
  // Ends every line, and expects its site back.
  void redial();
  // Returns once the expected sites are there, or have stopped coming.
  void await_expected();

  // Tells the site, if it is online, that a session is over.
  void cancel(const std::string& site, const std::string& session);

  Presence presence(const std::string& site);
  std::size_t sites_online();

  // One researcher's wait for several sites. When it goes, tasks that nobody else waits for are
  // cancelled at their sites.
  class Call {
   public:
    struct News {
      std::string site;
      std::shared_ptr<const v1::TaskReply>
          reply;  // A stage or an outcome; null if the site is lost.
    };

    explicit Call(Switchboard& board) : board_(board) {}
    Call(const Call&) = delete;
    ~Call();

    // Joins the same task if it is in flight. False if the site has too many waiting.
    bool ask(const std::string& site, v1::Task task);

    // What has happened since the last time, waiting up to `patience` for much or all to.
    std::vector<News> wait(std::chrono::milliseconds patience);

   private:
    friend class Switchboard;
    [[nodiscard]] bool worth_waking() const;

    Switchboard& board_;
    std::condition_variable changed_;
    std::map<std::string, std::string> waiting_;  // The id of the task, by site.
    std::vector<News> news_;
  };

 private:
  struct Pending {
    // Serialised, without its id. A roster takes four times as much room as a message.
    std::string task;
    std::vector<Call*> calls;
  };
  struct Site {
    std::shared_ptr<Line> line;
    Instant lost_at;
    std::map<std::string, Pending> pending;  // By id.
  };

  void restart_wait();  // With the lock held.
  void show(const std::string& site, const v1::SiteState& state);
  static void end(Line& line);
  static void send(Site& site, v1::LinkResponse message);
  static void leave(Site& site, const std::string& id, const Call* call);

  std::mutex mutex_;
  std::map<std::string, Site> sites_;
  std::set<std::string> expected_;
  Instant expected_since_;
  Instant next_due_;
  std::condition_variable arrived_;

  // All that a cached answer needs, so that it does not queue for `mutex_` during a round. They are
  // written with that held too.
  std::atomic<bool> expecting_ = false;
  std::shared_mutex presence_mutex_;
  std::map<std::string, Presence> presence_;
};

}  // namespace cohortmap::coordinator
