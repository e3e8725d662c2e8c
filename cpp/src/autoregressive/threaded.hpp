// The public functions of these names, on the threads of a fit.
#pragma once

#include "core/runtime.hpp"
#include "graphshift/autoregressive/process.hpp"

namespace graphshift {

Matrix lagged_covariance(const MatrixView& rows, Index order, bool windowed, Runtime& runtime);

Matrix peak_partial_coherence(const AutoregressiveProcess& process, Runtime& runtime);

}  // namespace graphshift
