// The questions on totals that a running agent has open.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "agent/disclosure/open_question.h"
#include "cohortmap/v1/site_link.pb.h"

namespace cohortmap::agent {

struct Masking {
  std::string enrolled_key;  // PEM.
  // Gives the 32 bytes from which one round's noise is drawn. It is told what the round is about,
  // which only a throwaway consortium's makes use of.
  std::function<std::string(const std::string&)> noise_key;
  // In a throwaway consortium, each row is a patient unless an ID is declared or recognised.
  bool throwaway = false;
};

// Any number of threads may use it.
class Sessions {
 public:
  explicit Sessions(Masking masking);

  // `stamp` is that of the data and the policy that the question was opened under.
  v1::Offer open(const v1::Task& task, OpenQuestion question, const std::string& stamp);

  // Nothing if the session is not open, or the stamp has changed. `pinned` is the policy's roster.
  std::optional<OpenQuestion::Answer> answer(const v1::Task& task, const std::string& stamp,
                                             const std::string& pinned);

  void close(const std::string& id);

 private:
  struct Session {
    OpenQuestion question;
    std::string researcher;
    std::string selection;
    double epsilon;
    std::chrono::steady_clock::time_point used;  // Guarded by the sessions' mutex.
    std::mutex mutex;
  };

  std::shared_ptr<Session> find(const std::string& id);

  privacy::MaskKey key_;
  std::function<std::string(const std::string&)> noise_key_;
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Session>> open_;
};

}  // namespace cohortmap::agent
