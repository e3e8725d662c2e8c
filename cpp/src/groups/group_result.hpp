// The tests and the groups' typical models, in the caller's terms.
#pragma once

#include "groups/group_tests.hpp"

namespace graphshift {

/// The models have `order` lags, or as many more as the groups show.
GroupComparison describe_groups(const std::vector<Subject>& subjects, const SubjectGraphs& graphs,
                                const StudyItems& study, const Design& design, const GroupTests& tests,
                                Index order);

}  // namespace graphshift
