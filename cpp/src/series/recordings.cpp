#include "graphshift/series/recordings.hpp"

#include "core/require.hpp"

namespace graphshift {

Recordings::Recordings(Matrix rows, const Indices& lengths) : rows_(std::move(rows)) {
  set_bounds(lengths.empty() ? Indices{rows_.rows()} : lengths);
}

Recordings::Recordings(const std::vector<Matrix>& recordings) {
  require(!recordings.empty(), "there is no recording");
  Indices lengths;
  for (const Matrix& recording : recordings) {
    require(recording.cols() == recordings[0].cols(), "recording ", count(lengths), " has ", recording.cols(),
            " columns, and recording 0 has ", recordings[0].cols());
    lengths.push_back(recording.rows());
  }
  rows_.resize(std::accumulate(lengths.begin(), lengths.end(), Index{0}), recordings[0].cols());
  for (Index r = 0, start = 0; r < count(recordings); start += lengths[r++])
    rows_.middleRows(start, lengths[r]) = recordings[r];
  set_bounds(lengths);
}

void Recordings::set_bounds(const Indices& lengths) {
  bounds_ = {0};
  for (const Index length : lengths) {
    require(length > 0, "recording ", size(), " has no rows");
    require(length <= rows_.rows() - bounds_.back(), "the lengths add up to more than the ", rows_.rows(),
            " rows");
    bounds_.push_back(bounds_.back() + length);
  }
  require(bounds_.back() == rows_.rows(), "the lengths add up to ", bounds_.back(), ", and not to the ",
          rows_.rows(), " rows");
  require_no_infinity(rows_, "the series");
}

}  // namespace graphshift
