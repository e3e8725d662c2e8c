#include "fused/cut_system.hpp"

#include "core/indices.hpp"
#include "core/ranges.hpp"

namespace graphshift::fused {

CutSystem::CutSystem(const NewtonModel& model, const Matrix& curvature, const Matrix& spikes,
                     Runtime& runtime)
    : model_(model), runtime_(runtime), size_(count(model.support)), positions_(curvature.cols(), -1) {
  for (const Indices& support : model.support) {
    for (const Index j : support) positions_[j] = 0;
  }
  for (Index j = 0; j < curvature.cols(); ++j) {
    if (positions_[j] < 0) continue;
    positions_[j] = count(columns_);
    columns_.push_back(j);
  }
  const Index width = count(columns_);
  stiffness_ = linalg::take_columns(model.stiffness, columns_);
  bend_ = linalg::take_columns(model.bend, columns_);
  if (spikes.size() > 0) spike_ = narrow(spikes);
  inverse_pivot_.setZero(size_, width);
  Vector behind = Vector::Zero(width);  // The stiffness that the earlier blocks pass on.
  for (Index k = 0; k < size_; ++k) {
    double *inverse = inverse_pivot_.row(k).data(), *passed = behind.data();
    const double* next = stiffness_.row(k + 1).data();
    for (const Index j : model.support[k]) inverse[positions_[j]] = curvature(k, j) + model.diagonal(k, j);
    for (Index j = 0; j < width; ++j) {
      const bool moves = inverse[j] > 0;
      const double own = inverse[j] + passed[j], share = 1 / (own + next[j]);
      inverse[j] = moves ? share : 0;
      passed[j] = moves ? next[j] * own * share : next[j];
    }
    for (const bool spike : {false, true}) {
      if (spike ? spike_.size() == 0 || spike_.row(k).isZero(0) : bend_.row(k).isZero(0)) continue;
      (spike ? spikes_ : bends_).push_back(count(terms_));
      terms_.push_back({k, spike});
    }
  }
}

Matrix CutSystem::narrow(const Matrix& all) const {
  Matrix kept = Matrix::Zero(size_, count(columns_));
  for (Index k = 0; k < size_; ++k) {
    for (const Index j : model_.support[k]) kept(k, positions_[j]) = all(k, j);
  }
  return kept;
}

double CutSystem::column_flops() const {
  // A higher cost would make the ranges of columns too narrow for loops that run along the rows.
  constexpr double kMostColumnFlops = 400;
  return std::min(kEntryFlops * size_, kMostColumnFlops);
}

// With T the chains' matrix and F the terms, this is -F' T^-1 F, which is semiseparable like T^-1. A bend b
// has sum_j b_j^2 / stiffness_j = 1, so Woodbury's one joins its diagonal entry without cancellation.
JumpHessian CutSystem::term_responses(Index first, Index n) const {
  JumpHessian result{Matrix(count(terms_), n), Matrix(count(terms_), n), Matrix(count(terms_), n)};
  using Row = Eigen::Array<double, 1, Eigen::Dynamic>;
  const auto part = [&](const Matrix& all, Index k) { return all.row(k).segment(first, n).array(); };
  Row inverse_diagonal = Row::Zero(n), decay = Row::Zero(n);
  for (Index k = size_ - 1, i = count(terms_) - 1; i >= 0; --k) {
    const auto link = part(stiffness_, k + 1) * part(inverse_pivot_, k);
    inverse_diagonal = part(inverse_pivot_, k) + link.square() * inverse_diagonal;
    decay = decay * link + JumpHessian::kNoUnderflow;
    for (; i >= 0 && terms_[i].block == k; --i) {
      result.decay.row(i) = decay;
      decay.setOnes();
      if (terms_[i].spike) {
        result.v.row(i) = part(spike_, k);
        result.response.row(i) = -inverse_diagonal * part(spike_, k);
        continue;
      }
      for (Index a = 0, j = first; a < n; ++a, ++j) {
        const double bend = bend_(k, j), kept = 1 - stiffness_(k, j) * inverse_pivot_(k - 1, j);
        result.v(i, a) = bend * kept;
        result.response(i, a) = bend == 0 ? 0 : bend * (1 / stiffness_(k, j) - kept * inverse_diagonal[a]);
      }
    }
  }
  return result;
}

bool CutSystem::factor() {
  constexpr Index kWidth = HessianParts::kWidth;
  const Index width = count(columns_);
  if (terms_.empty()) return width > 0;
  const auto part = [&](Index i) { return term_responses(i * kWidth, std::min(kWidth, width - i * kWidth)); };
  const Matrix all = HessianParts{count(terms_), width, (width + kWidth - 1) / kWidth, part}.dense(runtime_);
  bend_factor_ = linalg::take(all, bends_, bends_);
  if (!bends_.empty() && !linalg::cholesky(bend_factor_)) return false;
  if (spikes_.empty()) return true;
  responses_ = -linalg::take(all, spikes_, spikes_);
  if (!bends_.empty()) {
    Matrix whitened = coupling_ = linalg::take(all, spikes_, bends_);
    linalg::factor_whiten_rows(bend_factor_, whitened);
    responses_ += linalg::gram(whitened.transpose());
  }
  spike_factor_ = responses_;
  spike_factor_.diagonal().array() += 1;
  return linalg::cholesky(spike_factor_);
}

Matrix CutSystem::spike_responses() const {
  Matrix result = Matrix::Zero(size_, size_);
  for (Index a = 0; a < responses_.rows(); ++a) {
    for (Index b = 0; b < responses_.cols(); ++b)
      result(terms_[spikes_[a]].block, terms_[spikes_[b]].block) = responses_(a, b);
  }
  return result;
}

void CutSystem::add_product(const Matrix& x, Matrix& out) const {
  Vector weights = -along_terms(0, x);
  for (const Index i : spikes_) weights[i] = 0;
  add_terms(weights, 0, out);
  for (Index k = 0; k < size_; ++k) {
    if (k > 0) out.row(k) += stiffness_.row(k).cwiseProduct(x.row(k) - x.row(k - 1));
    if (k + 1 < size_) out.row(k) += stiffness_.row(k + 1).cwiseProduct(x.row(k) - x.row(k + 1));
    for (const Index j : model_.support[k])
      out(k, positions_[j]) += model_.diagonal(k, j) * x(k, positions_[j]);
    out.row(k) = (inverse_pivot_.row(k).array() > 0).select(out.row(k), 0);
  }
}

double CutSystem::begin_solve(const Matrix& force, const std::function<void(Index, Index)>& prepare) {
  const Index terms = count(terms_);
  const Vector sums = sum_over_ranges(runtime_, force.cols(), column_flops(), [&](Index first, Index last) {
    prepare(first, last - first);
    Matrix x = force.middleCols(first, last - first);
    solve_chains(first, x);
    Vector part = Vector::Zero(terms + 1);
    part.head(terms) = along_terms(first, x);
    for (Index k = 0; k < size_; ++k) part[terms] += linalg::dot(&x(k, 0), &force(k, first), x.cols());
    return part;
  });
  const auto solved = [](const Matrix& factor, Vector x) {
    if (x.size() > 0) linalg::factor_solve(factor, x);
    return x;
  };
  Vector on_bends = sums(bends_), on_spikes = -sums(spikes_);
  if (coupling_.size() > 0) {
    const Vector alone = solved(bend_factor_, on_bends);
    for (Index a = 0; a < on_spikes.size(); ++a)
      on_spikes[a] += linalg::dot(&coupling_(a, 0), alone.data(), alone.size());
  }
  on_spikes = solved(spike_factor_, on_spikes);
  for (Index a = 0; a < coupling_.rows(); ++a)
    linalg::axpy(-on_spikes[a], &coupling_(a, 0), on_bends.data(), on_bends.size());
  weights_.resize(terms);
  weights_(bends_) = solved(bend_factor_, on_bends);
  weights_(spikes_) = on_spikes;
  return sums[terms] + linalg::dot(weights_.data(), sums.data(), terms);
}

void CutSystem::end_solve(const Matrix& force, const std::function<void(Index, const Matrix&)>& use) const {
  for_each_range(runtime_, force.cols(), column_flops(), [&](Index first, Index last) {
    Matrix x = force.middleCols(first, last - first);
    add_terms(weights_, first, x);
    solve_chains(first, x);
    use(first, x);
  });
}

void CutSystem::solve_chains(Index first, Matrix& x) const {
  const auto stiffness = stiffness_.middleCols(first, x.cols()),
             inverse = inverse_pivot_.middleCols(first, x.cols());
  x.row(0).array() *= inverse.row(0).array();
  for (Index k = 1; k < size_; ++k)
    x.row(k) = (x.row(k) + stiffness.row(k).cwiseProduct(x.row(k - 1))).cwiseProduct(inverse.row(k));
  for (Index k = size_ - 2; k >= 0; --k)
    x.row(k) += stiffness.row(k + 1).cwiseProduct(x.row(k + 1)).cwiseProduct(inverse.row(k));
}

Vector CutSystem::along_terms(Index first, const MatrixView& x) const {
  Vector result(count(terms_));
  for (Index i = 0; i < result.size(); ++i) {
    const Index k = terms_[i].block;
    result[i] = terms_[i].spike ? linalg::dot(&spike_(k, first), x.row(k).data(), x.cols())
                                : bend_.row(k).segment(first, x.cols()).dot(x.row(k) - x.row(k - 1));
  }
  return result;
}

void CutSystem::add_terms(const Vector& weights, Index first, linalg::MatrixRef out) const {
  for (Index i = 0; i < weights.size(); ++i) {
    const auto [k, spike] = terms_[i];
    linalg::axpy(weights[i], &(spike ? spike_ : bend_)(k, first), &out(k, 0), out.cols());
    if (!spike) linalg::axpy(-weights[i], &bend_(k, first), &out(k - 1, 0), out.cols());
  }
}

}  // namespace graphshift::fused
