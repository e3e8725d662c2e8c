#include "compare/segment_factors.hpp"

#include "core/indices.hpp"
#include "linalg/dense.hpp"
#include "stats/tails.hpp"

namespace graphshift {
namespace {

/// The graph's own fit goes on from there.
constexpr int kFactorAnalysisSteps = 3;

}  // namespace

SegmentFactors::SegmentFactors(const GraphSample& sample, const linalg::Spectrum& leading, Index most_factors)
    : most(std::clamp<Index>(leading.values.size() - 1, 0, most_factors)) {
  if (most == 0) return;
  excess.vectors = leading.vectors.colwise().reverse();
  // Were each variable's own variance taken to be all of it, a second factor would hide beside a strong
  // first.
  Vector own = sample.covariance.diagonal();
  constexpr double kLeastOwnShare = 1e-3;
  const Vector common = linalg::column_totals(leading.values.tail(most).cwiseMax(0).asDiagonal() *
                                              leading.vectors.bottomRows(most).cwiseAbs2());
  own = (own - common).cwiseMax(kLeastOwnShare * own);
  for (int step = 0; step < kFactorAnalysisSteps; ++step) {
    refit(sample, own.cwiseInverse().asDiagonal());
    own = (number > 0 ? remainder : sample.covariance).diagonal();
    own = own.cwiseMax(kLeastOwnShare * sample.covariance.diagonal());
  }
}

void SegmentFactors::refine(const GraphSample& sample, const Matrix& sparse_precision) {
  excess = linalg::refine_excess(sample.covariance, sparse_precision,
                                 excess.vectors.topRows(std::min(most + 1, excess.vectors.rows())));
  excess.ratios = excess.ratios.cwiseMax(1);
}

void SegmentFactors::keep(const GraphSample& sample, Index factors) {
  number = factors;
  remainder = number > 0 ? Matrix(sample.covariance - linalg::gram(excess.loadings(number))) : Matrix();
}

double SegmentFactors::follow(const GraphSample& sample, const Matrix& sparse_precision) {
  refine(sample, sparse_precision);
  keep(sample, std::min(number, excess.ratios.size()));
  return excess.gain(number);
}

void SegmentFactors::refit(const GraphSample& sample, const Matrix& sparse_precision) {
  refine(sample, sparse_precision);
  keep(sample, std::min(most, excess.above(noise_eigenvalue(count(sample.variables), sample.usual_pairs()))));
}

Matrix SegmentFactors::low_rank_root(const Matrix& sparse_precision) const {
  // The graph may have moved since the loadings were fitted, so this takes nothing of them as given.
  const Matrix loadings = excess.loadings(number);
  Matrix pulled(number, loadings.cols()), inner(number, number);
  linalg::multiply(loadings, sparse_precision, pulled);
  linalg::multiply_a_bt(pulled, loadings, inner);
  inner.diagonal().array() += 1;
  Matrix root = pulled.transpose();
  if (linalg::cholesky(inner)) linalg::factor_whiten_rows(inner, root);
  return root.transpose();
}

linalg::Spectrum leading_components(const GraphSample& sample, Index factors) {
  const Index p = count(sample.variables);
  return p > 0 ? linalg::leading_spectrum(sample.covariance, std::min(factors + 1, p)) : linalg::Spectrum{};
}

}  // namespace graphshift
