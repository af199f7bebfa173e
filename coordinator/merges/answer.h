// One researcher's request, from the choice of sites to the finished result.
#pragma once

#include <functional>
#include <vector>

#include "cohortmap/v1/query.pb.h"
#include "common/wire/messages.h"
#include "coordinator/service/consortium.h"

namespace cohortmap::coordinator {

// The consortium's members that the researcher may query, by name.
std::vector<SiteRecord> sites_open_to(Consortium& consortium, const Researcher& researcher);

// Throws if no site contributes, or with `require_all`, if any does not.
Any answer(Consortium& consortium, const Researcher& researcher, const v1::AskRequest& ask,
           const std::function<void(const v1::Progress&)>& report);

}  // namespace cohortmap::coordinator
