# A wheel holds code compiled from Eigen and pybind11, so it carries their licences.
if(NOT SKBUILD_METADATA_DIR)
  return()
endif()

file(GLOB eigen_licences "${GRAPHSHIFT_EIGEN_DIR}/COPYING.*")
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "from importlib.metadata import files; print(next(f for f in files('pybind11') if f.name == 'LICENSE').locate())"
  OUTPUT_VARIABLE pybind11_licence OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT eigen_licences OR NOT EXISTS "${pybind11_licence}")
  message(FATAL_ERROR "The licences of Eigen and pybind11 were not found. A wheel needs the staged Eigen, and pybind11 from pip.")
endif()
file(TO_CMAKE_PATH "${pybind11_licence}" pybind11_licence)
install(FILES ${eigen_licences} DESTINATION "${SKBUILD_METADATA_DIR}/licenses/third_party/eigen")
install(FILES "${pybind11_licence}" DESTINATION "${SKBUILD_METADATA_DIR}/licenses/third_party/pybind11")
