file(GLOB sources CONFIGURE_DEPENDS "test_*.cpp")
add_executable(graphshift_tests main.cpp ${sources})
graphshift_compile_options(graphshift_tests)
set_target_properties(graphshift_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(graphshift_tests PRIVATE $<$<NOT:$<BOOL:${MSVC}>>:-O1>)
target_include_directories(graphshift_tests PRIVATE "${PROJECT_SOURCE_DIR}/cpp/src")
target_link_libraries(graphshift_tests PRIVATE graphshift::graphshift Threads::Threads)
foreach(source IN LISTS sources)
  string(REGEX REPLACE ".*/test_(.*)\\.cpp" "\\1" name "${source}")
  add_test(NAME ${name} COMMAND graphshift_tests test_${name}.cpp)
endforeach()

# A separate project, built with other vector instructions and with Python hidden from CMake.
set(prefix "${CMAKE_CURRENT_BINARY_DIR}/prefix")
add_test(NAME install COMMAND "${CMAKE_COMMAND}" --install "${PROJECT_BINARY_DIR}" --prefix "${prefix}" --config $<CONFIG>)
set_tests_properties(install PROPERTIES FIXTURES_SETUP installed LABELS package)
foreach(route find_package add_subdirectory)
  if(route STREQUAL "find_package")
    set(options "-DCMAKE_PREFIX_PATH=${prefix}" -DCMAKE_BUILD_TYPE=Release)
  elseif(NOT PROJECT_IS_TOP_LEVEL AND CMAKE_PROJECT_NAME STREQUAL "example") # This build took that route.
    add_test(NAME ${route} COMMAND example)
    continue()
  else()
    set(options "-DGRAPHSHIFT_SOURCE=${PROJECT_SOURCE_DIR}" -DCMAKE_BUILD_TYPE=None) # Unoptimised, with assertions.
    list(APPEND options $<$<NOT:$<BOOL:${MSVC}>>:-DCMAKE_CXX_FLAGS=-ffast-math>) # It must not reach the library.
  endif()
  add_test(NAME ${route} COMMAND "${CMAKE_CTEST_COMMAND}"
           --build-and-test "${PROJECT_SOURCE_DIR}/examples/cpp" "${CMAKE_CURRENT_BINARY_DIR}/${route}"
           --build-generator "${CMAKE_GENERATOR}" --build-makeprogram "${CMAKE_MAKE_PROGRAM}" --build-noclean
           --build-options ${options} -DCMAKE_DISABLE_FIND_PACKAGE_Python=ON -DEXAMPLE_NATIVE=ON
           --test-command example)
  set_tests_properties(${route} PROPERTIES FIXTURES_REQUIRED installed LABELS package TIMEOUT 900)
endforeach()

add_test(NAME service COMMAND "${CMAKE_COMMAND}" "-DFOLDER=${CMAKE_CURRENT_BINARY_DIR}/find_package"
         -P "${CMAKE_CURRENT_SOURCE_DIR}/run_service.cmake")
set_tests_properties(find_package PROPERTIES FIXTURES_SETUP examples)
set_tests_properties(service PROPERTIES FIXTURES_REQUIRED examples LABELS package)
