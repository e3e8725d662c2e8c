// Saved state: a signature, a version, the fields in the order given, and a checksum of all that. Numbers are
// stored as x86-64 and aarch64 both hold them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>

#include "graphshift/core/types.hpp"

namespace graphshift {

/// Writes or reads, so that one list of fields serves both. A field is a number, an Eigen matrix, a vector of
/// fields, or has a method `fields(Archive&)`.
class Archive {
 public:
  struct Format {
    std::string_view signature;
    std::uint32_t version;
    const char* subject;  ///< For errors.
  };

  /// For writing.
  explicit Archive(const Format& format);
  /// For reading `bytes`, which must outlive it. Throws InvalidArgument unless they are whole and of this
  /// format.
  Archive(const Format& format, std::string_view bytes);

  bool reading() const { return reading_; }
  /// That of the bytes being read, so that a list of fields can follow each version's.
  std::uint32_t version() const { return format_.version; }

  template <class... Fields>
  void operator()(Fields&... fields) {
    (pass(fields), ...);
  }

  /// Throws InvalidArgument unless what was read makes sense.
  void expect(bool sound) const;

  /// What was written, with its checksum. After reading, it checks that nothing is left.
  std::string finish();

 private:
  void pass_bytes(void* data, std::size_t size);
  /// A number of items, each of which takes at least so many bytes.
  Index pass_size(Index size, std::size_t least_bytes);

  void pass(bool& field);

  template <class Field>
  void pass(Field& field) {
    if constexpr (std::is_arithmetic_v<Field>) {
      pass_bytes(&field, sizeof field);
    } else {
      field.fields(*this);
    }
  }

  template <class Item>
  void pass(std::vector<Item>& items) {
    items.resize(pass_size(static_cast<Index>(items.size()), 1));
    for (Item& item : items) pass(item);
  }

  template <class Real, int Rows, int Columns, int Options>
  void pass(Eigen::Matrix<Real, Rows, Columns, Options>& matrix) {
    const Index columns = Columns == 1 ? 1 : pass_size(matrix.cols(), 0);
    matrix.resize(pass_size(matrix.rows(), columns * sizeof(Real)), columns);
    pass_bytes(matrix.data(), matrix.size() * sizeof(Real));
  }

  Format format_;
  bool reading_;
  std::string written_;
  std::string_view unread_;
};

}  // namespace graphshift
