#pragma once

namespace graphshift {

struct BuildInfo {
  const char* version;
  const char* isa;   ///< "baseline" or "x86-64-v3".
  const char* simd;  ///< The vector instructions that Eigen uses.
  const char* eigen;
};

BuildInfo build_info();

/// Whether this processor and operating system run code built for x86-64-v3.
bool supports_x86_64_v3();

}  // namespace graphshift
