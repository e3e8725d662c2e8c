#pragma once

#include <optional>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// The column less its mean at each phase of its cycle, if it has one of a whole number of rows. A step in
/// level falls on all phases alike, and so stays.
std::optional<Vector> without_season(const Vector& column);

}  // namespace graphshift
