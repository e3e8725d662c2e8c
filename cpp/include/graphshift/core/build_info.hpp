#pragma once

namespace graphshift {

struct BuildInfo {
  const char* version;
  const char* isa;   ///< "baseline", "x86-64-v3" or "x86-64-v4".
  const char* simd;  ///< The vector instructions that Eigen uses.
  const char* eigen;
};

BuildInfo build_info();

/// Whether this processor and operating system run code built for x86-64-v3.
bool supports_x86_64_v3();
/// And for x86-64-v4, which adds AVX-512.
bool supports_x86_64_v4();

}  // namespace graphshift
