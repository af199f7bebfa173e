#include "agent/disclosure/sessions.h"

#include <algorithm>

namespace cohortmap::agent {
namespace {

// As many as a coordinator runs at once. One that dies closes none, so the oldest make room.
constexpr std::size_t kMostOpen = 256;
constexpr std::chrono::minutes kLongestIdle(15);

}  // namespace

Sessions::Sessions(Masking masking)
    : key_(masking.enrolled_key), noise_key_(std::move(masking.noise_key)) {}

v1::Offer Sessions::open(const v1::Task& task, OpenQuestion question, const std::string& stamp) {
  question.offer().set_stamp(stamp);
  *question.offer().mutable_credential() = key_.credential();
  v1::Offer offer = question.offer();
  const auto moment = std::chrono::steady_clock::now();
  const std::lock_guard lock(mutex_);
  std::erase_if(open_, [&](auto& entry) { return moment - entry.second->used > kLongestIdle; });
  if (open_.size() >= kMostOpen)
    open_.erase(
        std::ranges::min_element(open_, {}, [](auto& entry) { return entry.second->used; }));
  open_[task.session()].reset(new Session{std::move(question), task.researcher(),
                                          task.question().selection().SerializeAsString(),
                                          task.question().epsilon(), moment});
  return offer;
}

std::shared_ptr<Sessions::Session> Sessions::find(const std::string& id) {
  const std::lock_guard lock(mutex_);
  const auto found = open_.find(id);
  if (found == open_.end()) return nullptr;
  found->second->used = std::chrono::steady_clock::now();
  return found->second;
}

std::optional<OpenQuestion::Answer> Sessions::answer(const v1::Task& task, const std::string& stamp,
                                                     const std::string& pinned) {
  const std::shared_ptr<Session> session = find(task.session());
  if (!session) return std::nullopt;
  const std::lock_guard lock(session->mutex);
  OpenQuestion& question = session->question;
  if (question.offer().stamp() != stamp || session->researcher != task.researcher())
    return std::nullopt;
  if (!question.seated() && task.has_introduction())
    question.sit(take_seat(task.introduction(), question.offer(), session->epsilon, pinned, key_),
                 task.introduction());
  v1::Round content = task.round();
  content.clear_number();
  privacy::KeyStream chance(
      noise_key_(sha256_of_parts({session->selection, content.SerializeAsString()})));
  return question.answer(task.round(), chance);
}

void Sessions::close(const std::string& id) {
  const std::lock_guard lock(mutex_);
  open_.erase(id);
}

}  // namespace cohortmap::agent
