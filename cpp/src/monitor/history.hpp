#pragma once

#include "core/archive.hpp"

namespace graphshift {

/// The latest rows, up to a fixed number.
class History {
 public:
  History() = default;
  History(Index capacity, Index width) : rows_(Matrix::Zero(capacity, width)) {}

  Index size() const { return size_; }
  Index width() const { return rows_.cols(); }
  bool full() const { return size_ == rows_.rows(); }

  void add(const double* row) {
    std::copy_n(row, width(), &rows_(next_, 0));
    next_ = next_ + 1 == rows_.rows() ? 0 : next_ + 1;
    size_ += !full();
  }

  void keep_latest(Index rows) { size_ = std::min(size_, rows); }

  /// The value of so many rows before the latest.
  double before_latest(Index rows, Index column) const {
    return rows_(next_ - 1 - rows + (rows < next_ ? 0 : rows_.rows()), column);
  }

  /// The oldest first.
  Matrix rows() const {
    Matrix result(size_, width());
    for (Index i = 0; i < size_; ++i)
      result.row(i) = rows_.row((next_ - size_ + i + rows_.rows()) % rows_.rows());
    return result;
  }

  void fields(Archive& archive) {
    archive(rows_, next_, size_);
    archive.expect(size_ >= 0 && size_ <= rows_.rows() && next_ >= 0 &&
                   (next_ < rows_.rows() || width() == 0));
  }

 private:
  Matrix rows_;
  Index next_ = 0, size_ = 0;
};

}  // namespace graphshift
