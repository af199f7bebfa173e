// The one way out of a site. It applies the policy, has a summary made behind a screen or a part
// noised and masked, and writes the audit log before anything can be sent.
#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>

#include "agent/cohort/cohort.h"
#include "agent/disclosure/audit_log.h"
#include "agent/disclosure/ledger.h"
#include "agent/disclosure/released.h"
#include "agent/disclosure/sessions.h"
#include "agent/site/configuration.h"
#include "agent/site/state.h"
#include "agent/summaries/summariser.h"
#include "cohortmap/v1/site_link.pb.h"
#include "common/base/keyed_mutex.h"
#include "common/privacy/budget.h"

namespace cohortmap::agent {

using Outgoing = Released<v1::LinkRequest>;

// What the policy asks of the answer to this question. It has no secret and no ledger yet.
Protection protection_under(const Policy& policy, const v1::Question& question);

// Any number of threads may use it. It reads the policy afresh for each call.
class Gate {
 public:
  Gate(State state, CohortSource& source, Masking masking);

  // What the site tells the coordinator about itself.
  Outgoing announce();

  // Cheap. Changes whenever announce() would.
  std::string stamp();

  // Never throws: a failure is a refusal, in words that hold no patient value.
  Outgoing answer(const v1::Task& task, const std::stop_token& stop,
                  const std::function<void(const Outgoing&)>& progress);

  // The refusal of a task that there is no room for.
  Outgoing decline(const v1::Task& task);

  // Drops the rows that were pinned for a question on totals.
  void close(const std::string& session) { sessions_.close(session); }

 private:
  Configuration current_configuration();
  [[nodiscard]] std::string stamp_for(const std::string& configuration);
  void check_permission(const v1::Task& task, const Policy& policy);
  void give_summary(const v1::Task& task, const Configuration& configuration, const Work& work,
                    v1::TaskReply& reply);
  v1::Release summarise(const v1::Question& question, const Configuration& configuration,
                        const Work& work);
  v1::Offer open(const v1::Task& task, const Configuration& configuration);
  OpenQuestion open_privately(const v1::Task& task, const Policy& policy, Protection protection);
  [[nodiscard]] v1::Budget budget_under(const Policy& policy);
  Outgoing release(const v1::Task& task, v1::TaskReply reply, const v1::PlainPart* plain = nullptr);

  State state_;
  CohortSource& source_;
  std::string secret_;
  Ledger ledger_;
  AuditLog audit_;
  privacy::Budget budget_;
  bool throwaway_;
  Sessions sessions_;

  KeyedMutex in_flight_;
  std::mutex mutex_;
  std::deque<std::pair<std::string, v1::Release>> recent_;  // By stamp and question.
  std::string announced_;
};

}  // namespace cohortmap::agent
