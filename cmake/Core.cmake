file(GLOB GRAPHSHIFT_SOURCES CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/cpp/src/*/*.cpp")

function(graphshift_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF)
  if(MSVC)
    target_compile_options(${target} PRIVATE /bigobj /permissive-)
  else()
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor
                                             $<$<BOOL:${GRAPHSHIFT_WERROR}>:-Werror>)
  endif()
endfunction()

# The numerical core as a library of the given type, compiled for `isa` (baseline or x86-64-v3).
function(graphshift_add_core target type isa)
  add_library(${target} ${type} ${GRAPHSHIFT_SOURCES})
  foreach(source IN LISTS GRAPHSHIFT_SOURCES)
    string(REGEX REPLACE ".*/([^/]+)/[^/]+$" "\\1" part "${source}")
    set_source_files_properties("${source}" PROPERTIES UNITY_GROUP ${part})
  endforeach()
  graphshift_compile_options(${target})
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>"
                                       PRIVATE "${PROJECT_SOURCE_DIR}/cpp/src")
  target_link_libraries(${target} PUBLIC $<BUILD_INTERFACE:graphshift_eigen> PRIVATE Threads::Threads)
  target_compile_definitions(${target} PRIVATE EIGEN_DONT_PARALLELIZE GRAPHSHIFT_ISA="${isa}"
                                               GRAPHSHIFT_VERSION="${PROJECT_VERSION}")
  target_precompile_headers(${target} PRIVATE <Eigen/Core> <algorithm> <functional> <sstream> <vector>)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${GRAPHSHIFT_UNITY} UNITY_BUILD_MODE GROUP)
  if(NOT MSVC)
    # These let loops with square roots, selects and marked sums vectorise.
    target_compile_options(${target} PRIVATE -fno-math-errno -fno-trapping-math -fopenmp-simd)
    # See linalg::madd.
    target_compile_options(${target} PRIVATE -ffp-contract=off)
  endif()
  if(isa STREQUAL "x86-64-v3")
    target_compile_options(${target} PRIVATE $<IF:$<BOOL:${MSVC}>,/arch:AVX2,-march=x86-64-v3>)
  elseif(NOT isa STREQUAL "baseline")
    message(FATAL_ERROR "GRAPHSHIFT_ISA is '${isa}'; choose baseline or x86-64-v3.")
  endif()
endfunction()
