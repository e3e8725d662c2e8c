#include "graphshift/core/build_info.hpp"

#include <Eigen/Core>

#if defined(_M_X64)
#include <intrin.h>
#elif defined(__x86_64__)
#include <cpuid.h>
#endif

#define GRAPHSHIFT_QUOTE(x) #x
#define GRAPHSHIFT_DOTTED(a, b, c) GRAPHSHIFT_QUOTE(a) "." GRAPHSHIFT_QUOTE(b) "." GRAPHSHIFT_QUOTE(c)

namespace graphshift {

BuildInfo build_info() {
#ifdef EIGEN_VERSION_STRING
  const char* eigen = EIGEN_VERSION_STRING;
#else
  const char* eigen = GRAPHSHIFT_DOTTED(EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION);
#endif
  return {GRAPHSHIFT_VERSION, GRAPHSHIFT_ISA, Eigen::SimdInstructionSetsInUse(), eigen};
}

#if defined(_M_X64) || defined(__x86_64__)
namespace {

enum Register { kEbx = 1, kEcx = 2 };

bool has_bits(unsigned leaf, Register where, unsigned bits) {
  unsigned registers[4] = {};
#if defined(_M_X64)
  __cpuidex(reinterpret_cast<int*>(registers), static_cast<int>(leaf), 0);
#else
  __get_cpuid_count(leaf, 0, &registers[0], &registers[1], &registers[2], &registers[3]);
#endif
  return (registers[where] & bits) == bits;
}

bool system_saves_avx_registers() {
#if defined(_M_X64)
  return (_xgetbv(0) & 6) == 6;
#else
  unsigned low = 0, high = 0;
  __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return (low & 6) == 6;
#endif
}

}  // namespace

bool supports_x86_64_v3() {
  constexpr unsigned fma_movbe_osxsave_avx_f16c = 1u << 12 | 1u << 22 | 1u << 27 | 1u << 28 | 1u << 29;
  constexpr unsigned bmi1_avx2_bmi2 = 1u << 3 | 1u << 5 | 1u << 8;
  constexpr unsigned lzcnt = 1u << 5;
  return has_bits(1, kEcx, fma_movbe_osxsave_avx_f16c) && has_bits(7, kEbx, bmi1_avx2_bmi2) &&
         has_bits(0x80000001, kEcx, lzcnt) && system_saves_avx_registers();
}
#else
bool supports_x86_64_v3() { return false; }
#endif

}  // namespace graphshift
