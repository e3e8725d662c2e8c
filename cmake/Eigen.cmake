# Provides graphshift_eigen: the enclosing project's Eigen3::Eigen if it has one, else the pinned headers.
add_library(graphshift_eigen INTERFACE)
set(GRAPHSHIFT_EIGEN_DIR "${PROJECT_SOURCE_DIR}/third_party/eigen/include")

if(TARGET Eigen3::Eigen)
  target_link_libraries(graphshift_eigen INTERFACE Eigen3::Eigen)
  return()
endif()

if(NOT EXISTS "${GRAPHSHIFT_EIGEN_DIR}/Eigen/Core")
  find_package(Python 3.10 QUIET COMPONENTS Interpreter)
  # Two builds may start at once. A tree that cannot be locked cannot be staged either, and fails below.
  file(LOCK "${PROJECT_SOURCE_DIR}/third_party/eigen" DIRECTORY GUARD FILE RESULT_VARIABLE ignored)
  if(Python_FOUND AND NOT EXISTS "${GRAPHSHIFT_EIGEN_DIR}/Eigen/Core")
    execute_process(COMMAND "${Python_EXECUTABLE}" "${PROJECT_SOURCE_DIR}/third_party/eigen/stage.py")
  endif()
endif()
if(NOT EXISTS "${GRAPHSHIFT_EIGEN_DIR}/Eigen/Core")
  message(FATAL_ERROR "Eigen is not staged. Run `python third_party/eigen/stage.py`, build from the source "
                      "distribution, or define Eigen3::Eigen (3.4 or later) before adding graphshift.")
endif()
target_include_directories(graphshift_eigen SYSTEM INTERFACE "${GRAPHSHIFT_EIGEN_DIR}")
