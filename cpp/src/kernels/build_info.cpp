// Of this part, which has the widest vector instructions of a build.
#include "graphshift/core/build_info.hpp"

#include <Eigen/Core>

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

}  // namespace graphshift
