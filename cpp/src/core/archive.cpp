#include "core/archive.hpp"

#include <cstring>

#include "core/require.hpp"

namespace graphshift {
namespace {

/// FNV-1a.
std::uint64_t checksum(std::string_view bytes) {
  std::uint64_t sum = 0xcbf29ce484222325;
  for (const unsigned char byte : bytes) sum = (sum ^ byte) * 0x100000001b3;
  return sum;
}

}  // namespace

Archive::Archive(const Format& format) : format_(format), reading_(false), written_(format.signature) {
  pass(format_.version);
}

Archive::Archive(const Format& format, std::string_view bytes) : format_(format), reading_(true) {
  require(bytes.substr(0, format.signature.size()) == format.signature, "this is not a saved ",
          format.subject, ", or its start is damaged");
  std::uint64_t stored = 0;
  expect(bytes.size() >= format.signature.size() + sizeof stored);
  std::memcpy(&stored, bytes.data() + bytes.size() - sizeof stored, sizeof stored);
  bytes.remove_suffix(sizeof stored);
  expect(checksum(bytes) == stored);
  unread_ = bytes.substr(format.signature.size());
  pass(format_.version);
  require(format_.version <= format.version, "the saved ", format.subject, " has format version ",
          format_.version, ", and this release reads up to version ", format.version,
          ". Upgrade to a newer graphshift");
}

void Archive::expect(bool sound) const {
  require(sound, "the saved ", format_.subject, " is truncated or damaged");
}

std::string Archive::finish() {
  expect(unread_.empty());
  if (reading_) return {};
  std::uint64_t sum = checksum(written_);
  pass(sum);
  return std::move(written_);
}

void Archive::pass_bytes(void* data, std::size_t size) {
  if (size == 0) return;
  if (!reading_) {
    written_.append(static_cast<const char*>(data), size);
    return;
  }
  expect(size <= unread_.size());
  std::memcpy(data, unread_.data(), size);
  unread_.remove_prefix(size);
}

Index Archive::pass_size(Index size, std::size_t least_bytes) {
  constexpr std::int64_t kLargest = std::int64_t{1}
                                    << 40;  // So that products with a few bytes cannot overflow.
  std::int64_t stored = size;
  pass(stored);
  expect(!reading_ ||
         (stored >= 0 && stored < kLargest &&
          (least_bytes == 0 || static_cast<std::size_t>(stored) <= unread_.size() / least_bytes)));
  return stored;
}

void Archive::pass(bool& field) {
  std::uint8_t byte = field;
  pass(byte);
  if (reading_) field = byte != 0;
}

}  // namespace graphshift
