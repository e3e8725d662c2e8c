#pragma once

#include "autoregressive/selection.hpp"

namespace graphshift {

/// Throws unless there are rows and memory enough.
void require_order_fits(Index order, Index rows, Index p, const Runtime& runtime);

/// The best order and graph. Appends every candidate that was scored to `all`, by order.
GraphCandidate choose_model(const Matrix& rows, const AutoregressiveOptions& options,
                            std::vector<TradeOffPoint>& all, Runtime& runtime);

}  // namespace graphshift
