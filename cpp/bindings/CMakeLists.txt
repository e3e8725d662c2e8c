# One extension module per instruction set. The bindings hold no arithmetic, so they are compiled once.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

file(GLOB sources CONFIGURE_DEPENDS "*.cpp")
add_library(graphshift_bindings OBJECT ${sources})
graphshift_compile_options(graphshift_bindings)
target_include_directories(graphshift_bindings PRIVATE "${PROJECT_SOURCE_DIR}/cpp/include")
target_link_libraries(graphshift_bindings PRIVATE pybind11::module graphshift_eigen)
set_target_properties(graphshift_bindings PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(NOT MSVC)
  target_compile_options(graphshift_bindings PRIVATE -O1)
endif()

foreach(isa IN LISTS GRAPHSHIFT_PYTHON_ISAS)
  string(MAKE_C_IDENTIFIER "_core_${isa}" module)
  graphshift_core_objects(core ${isa})
  # The core links first, so that where both define an inline function the core's version is kept.
  pybind11_add_module(${module} NO_EXTRAS ${core} $<TARGET_OBJECTS:graphshift_bindings>)
  target_link_libraries(${module} PRIVATE Threads::Threads)
  install(TARGETS ${module} LIBRARY DESTINATION graphshift)
endforeach()
