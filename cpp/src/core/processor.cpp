#include "graphshift/core/build_info.hpp"

#include <Eigen/Core>

#if defined(_M_X64)
#include <intrin.h>
#elif defined(__x86_64__)
#include <cpuid.h>
#endif

namespace graphshift {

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

bool system_saves_registers(unsigned kinds) {
#if defined(_M_X64)
  return (_xgetbv(0) & kinds) == kinds;
#else
  unsigned low = 0, high = 0;
  __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return (low & kinds) == kinds;
#endif
}

}  // namespace

bool supports_x86_64_v3() {
  constexpr unsigned fma_movbe_osxsave_avx_f16c = 1u << 12 | 1u << 22 | 1u << 27 | 1u << 28 | 1u << 29;
  constexpr unsigned bmi1_avx2_bmi2 = 1u << 3 | 1u << 5 | 1u << 8;
  constexpr unsigned lzcnt = 1u << 5;
  return has_bits(1, kEcx, fma_movbe_osxsave_avx_f16c) && has_bits(7, kEbx, bmi1_avx2_bmi2) &&
         has_bits(0x80000001, kEcx, lzcnt) && system_saves_registers(0x06);
}

bool supports_x86_64_v4() {
  constexpr unsigned f_dq_cd_bw_vl = 1u << 16 | 1u << 17 | 1u << 28 | 1u << 30 | 1u << 31;
  return supports_x86_64_v3() && has_bits(7, kEbx, f_dq_cd_bw_vl) && system_saves_registers(0xe6);
}
#else
bool supports_x86_64_v3() { return false; }
bool supports_x86_64_v4() { return false; }
#endif

}  // namespace graphshift
