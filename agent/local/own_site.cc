#include "agent/local/own_site.h"

#include "agent/disclosure/reading_report.h"
#include "agent/pushdown/plain_rows.h"
#include "common/analyses/registry.h"
#include "common/base/clock.h"
#include "common/base/digest.h"
#include "common/privacy/roster.h"

namespace cohortmap::agent {

OwnSite::OwnSite(std::string name, const Cohort& cohort, Protection protection, Work work)
    : name_(std::move(name)),
      cohort_(cohort),
      protection_(std::move(protection)),
      work_(std::move(work)) {
  protection_.noise = false;
}

std::vector<Site> OwnSite::asked() {
  const auto state = std::make_shared<v1::SiteState>();
  state->set_protection(v1::PROTECTION_KIND_TOTALS);
  for (const std::string& analysis : analysis_names()) state->add_analyses(analysis);
  return {{name_, state}};
}

std::vector<v1::Member> OwnSite::members() {
  v1::Member member;
  member.set_name(name_);
  return {member};
}

std::vector<Contribution> OwnSite::summaries(std::span<const std::string>, const Analysis& analysis,
                                             const v1::Question& question, std::size_t,
                                             std::size_t) {
  const Reading reading(borrowed(cohort_), Reading::Manner::kWithinMemory);
  Screen screen(reading, reading.in_own_case(question.selection()), protection_);
  Contribution part;
  try {
    part.summary =
        summarise(analysis.complete(question.request()), screen, work_).SerializeAsString();
  } catch (const Error& error) {
    if (protection_.floor == 1) throw;
    return {absent(name_, v1::SITE_STATUS_REFUSED, error.what())};
  }
  part.digest = sha256(part.summary);
  part.report = screen.report();
  part.report.MergeFrom(report_on(reading, protection_));
  part.report.set_name(name_);
  part.report.set_status(v1::SITE_STATUS_ANSWERED);
  *part.report.mutable_released_at() = to_timestamp(now());
  return {part};
}

void OwnSite::exchange(std::span<const std::string>,
                       const std::function<v1::Task(std::size_t)>& task_for, const Hear& hear) {
  const v1::Task task = task_for(0);
  v1::TaskReply reply;
  if (!question_) {
    const Reading reading(borrowed(cohort_), Reading::Manner::kWithinMemory);
    const View view{reading, reading.in_own_case(task.question().selection()), protection_.visible};
    const Any& request = task.question().request();
    *reply.mutable_offer() = question_
                                 .emplace(rows_for_sums(analysis_for(request).complete(request),
                                                        reading, view, protection_),
                                          view, protection_)
                                 .offer();
    return hear(0, &reply, "");
  }
  if (task.has_introduction()) {
    const v1::Roster& roster = task.introduction().roster();
    question_->sit({privacy::roster_digest(roster), roster.patients_recur()}, task.introduction());
  }
  privacy::KeyStream unused(sha256(""));
  OpenQuestion::Answer made = question_->answer(task.round(), unused);
  parts_.push_back(std::move(made.plain));
  *reply.mutable_part() = std::move(made.part);
  hear(0, &reply, "");
}

}  // namespace cohortmap::agent
