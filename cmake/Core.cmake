file(GLOB GRAPHSHIFT_SOURCES CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/cpp/src/*/*.cpp")

function(graphshift_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF)
  if(MSVC)
    target_compile_options(${target} PRIVATE /bigobj /permissive- /fp:precise)
  else()
    # NaN marks a missing value, whatever the enclosing project asks for.
    target_compile_options(${target} PRIVATE -fno-fast-math)
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor
                                             $<$<BOOL:${GRAPHSHIFT_WERROR}>:-Werror>)
  endif()
endfunction()

# An object library of the given sources, compiled for `isa`, unless the target exists.
function(graphshift_add_objects target isa)
  if(TARGET ${target})
    return()
  endif()
  add_library(${target} OBJECT ${ARGN})
  foreach(source IN LISTS ARGN)
    string(REGEX REPLACE ".*/([^/]+)/[^/]+$" "\\1" part "${source}")
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${part})
  endforeach()
  graphshift_compile_options(${target})
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}/cpp/include" "${PROJECT_SOURCE_DIR}/cpp/src")
  target_link_libraries(${target} PRIVATE graphshift_eigen Threads::Threads)
  target_compile_definitions(${target} PRIVATE EIGEN_DONT_PARALLELIZE)
  # Eigen would put two buffers of 128 KB on the stack, which is all that a service's threads may have.
  target_compile_definitions(${target} PRIVATE EIGEN_STACK_ALLOCATION_LIMIT=8192)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${GRAPHSHIFT_UNITY} UNITY_BUILD_MODE GROUP)
  if(NOT MSVC)
    # These let loops with square roots, selects and marked sums vectorise.
    target_compile_options(${target} PRIVATE -fno-math-errno -fno-trapping-math -fopenmp-simd)
    # See linalg::madd.
    target_compile_options(${target} PRIVATE -ffp-contract=off)
    target_compile_options(${target} PRIVATE $<$<PLATFORM_ID:Linux>:-fno-semantic-interposition>)
  endif()
  graphshift_isa_flags(${isa} flags supported)
  if(NOT supported)
    message(FATAL_ERROR "This compiler cannot build for ${isa}. Set GRAPHSHIFT_ISA to baseline.")
  endif()
  target_compile_options(${target} PRIVATE ${flags})
  if(isa STREQUAL "x86-64-v4")
    # Another name keeps this Eigen apart from the one in the other parts, whose alignment differs. Its
    # specialised AVX-512 kernels take minutes to compile, and GCC 12 warns of its own AVX-512 header.
    target_compile_definitions(${target} PRIVATE Eigen=EigenV4 EIGEN_USE_AVX512_GEMM_KERNELS=0
                                                 EIGEN_USE_AVX512_TRSM_KERNELS=0)
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized -Wno-maybe-uninitialized>)
  endif()
endfunction()

# Sets `result` to the object files of the numerical core for `isa`. Only the kernels gain from x86-64-v4, so
# the other parts stop at x86-64-v3, and two Python modules share them.
function(graphshift_core_objects result isa)
  set(kernel_sources ${GRAPHSHIFT_SOURCES})
  set(other_sources ${GRAPHSHIFT_SOURCES})
  list(FILTER kernel_sources INCLUDE REGEX "/kernels/[^/]+$")
  list(FILTER other_sources EXCLUDE REGEX "/kernels/[^/]+$")

  set(kernels graphshift_kernels_${isa})
  graphshift_add_objects(${kernels} ${isa} ${kernel_sources})
  target_compile_definitions(${kernels} PRIVATE GRAPHSHIFT_ISA="${isa}" GRAPHSHIFT_VERSION="${PROJECT_VERSION}")
  # Their rows are too short to repay a call to memcpy.
  target_compile_options(${kernels} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns>)

  string(REPLACE "v4" "v3" other_isa ${isa})
  set(others graphshift_parts_${other_isa})
  graphshift_add_objects(${others} ${other_isa} ${other_sources})
  target_precompile_headers(${others} PRIVATE <Eigen/Core> <algorithm> <functional> <sstream> <vector>)
  set(${result} $<TARGET_OBJECTS:${others}> $<TARGET_OBJECTS:${kernels}> PARENT_SCOPE)
endfunction()
