// Arithmetic and comparisons become SQL. For recodes and text functions, the agent fetches a
// column's distinct values and sends back what each becomes. For anything else it reads the rows,
// as it always does through ODBC: once if they fit in memory, and otherwise in batches for each
// round.
#include "agent/pushdown/streamed_rows.h"

#include <algorithm>
#include <deque>

#include "agent/columns/joined_frames.h"
#include "agent/pushdown/tally_sql.h"
#include "common/base/stop.h"

namespace cohortmap::agent {
namespace {

void set_aside(const v1::Introduction& introduction, PinnedFrame& pinned) {
  for (const std::string& name : introduction.set_aside()) pinned.set_aside(name);
}

// Takes the last patient's rows off the end, since more of them may follow.
Frame without_last_patient(Frame& frame) {
  std::uint32_t first = frame.size();
  while (first > 0 && frame.patients[first - 1] == frame.patients.back()) --first;
  Frame last = frame;
  last.keep(row_range(first, frame.size()));
  frame.keep(row_range(0, first));
  return last;
}

}  // namespace

StreamedRows::StreamedRows(std::unique_ptr<QuestionColumns> columns, std::vector<std::string> names,
                           const std::stop_token& stop)
    : columns_(std::move(columns)),
      table_(columns_->table()),
      names_(std::move(names)),
      database_(open_database(table_.rule().source)),
      aggregates_(table_, *database_, columns_->request_for({}).where),
      sql_(*columns_, aggregates_) {
  const std::string may_pass = table_.rows_for(*database_, columns_->request_for({}).where);
  const double rows = table_.count(*database_, may_pass, stop);
  few_ = rows <= static_cast<double>(table_.few_rows());
  fit_ = rows <= static_cast<double>(table_.rows_in_memory(names_.size()));
  if (few_ || (fit_ && !database_->adds_up())) return;
  const std::string all = " FROM " + relation(*database_, table_.rule().source);
  rows_are_patients_ = table_.rows_are_patients(
      *database_, all == may_pass ? rows : table_.count(*database_, all, stop), stop);
}

// Unless the rows fit in memory, each patient's are in one frame.
void StreamedRows::scan(const std::vector<std::string>& names, const std::stop_token& stop,
                        const EachFrame& each) {
  ++passes_;
  FrameRequest request = columns_->request_for(names);
  request.stop = stop;
  const bool ordered = !fit_ && !rows_are_patients_;
  std::vector<Frame> unfinished;
  table_.scan(*database_,
              table_.query(*database_, request) + (ordered ? " ORDER BY " + table_.patient() : ""),
              request, [&](const Table& batch) {
                if (!ordered) return each(columns_->passing(batch, names));
                unfinished.push_back(columns_->passing(batch, names));
                Frame frame = joined(std::exchange(unfinished, {}));
                unfinished.push_back(without_last_patient(frame));
                each(std::move(frame));
              });
  if (ordered) each(std::move(unfinished[0]));
}

void StreamedRows::add_rows(const std::vector<RunningSums*>& sums, const PinnedFrame& columns,
                            const Terms& terms) {
  const auto add = [&](PinnedFrame& pinned) {
    set_aside(terms.introduction, pinned);
    for (RunningSums* one : sums) {
      throw_if_stopped(terms.stop);
      one->add(one->tally(), pinned);
    }
  };
  if (fit_ && !kept_) {
    std::vector<Frame> frames;
    scan(names_, terms.stop, [&](Frame frame) { frames.push_back(std::move(frame)); });
    kept_.emplace(joined(std::move(frames)));
    database_.reset();
  }
  if (kept_) return add(*kept_);
  std::set<std::string> names;
  for (const RunningSums* one : sums) {
    for (const std::string& name : columns_read_by(one->tally(), columns)) names.insert(name);
  }
  scan({names.begin(), names.end()}, terms.stop, [&](Frame frame) {
    PinnedFrame pinned(std::move(frame));
    add(pinned);
  });
}

std::vector<Sums> StreamedRows::add_up(const v1::Round& round, const Terms& terms) {
  PinnedFrame columns(columns_->of({table_, columns_->sources_of(names_), 0}, names_));
  set_aside(terms.introduction, columns);
  aggregates_.stop = terms.stop;
  std::deque<std::optional<RunningSums>> running;
  std::size_t figures = 0;
  for (const v1::Tally& tally : round.tallies()) {
    if ((figures += shape_of(tally, terms.patients_recur).size()) > kMostFigures)
      throw Error::shared(ErrorKind::kInput, "A round is malformed: it has too many sums.");
    running.emplace_back(std::in_place, tally, terms);
  }
  std::vector<RunningSums*> left;
  for (int i = 0; i < round.tallies_size(); ++i) {
    try {
      if (few_ || kept_ || !database_->adds_up()) throw Inexpressible();
      add_in_database({*columns_, sql_, aggregates_}, columns, terms.introduction,
                      rows_are_patients_, *running[i]);
    } catch (const Inexpressible&) {
      left.push_back(&running[i].emplace(round.tallies(i), terms));
    }
  }
  if (!left.empty()) add_rows(left, columns, terms);
  std::vector<Sums> sums;
  sums.reserve(running.size());
  for (std::optional<RunningSums>& one : running) sums.push_back(std::move(*one).finish(columns));
  return sums;
}

}  // namespace cohortmap::agent
