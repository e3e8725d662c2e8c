add_executable(graphshift_bench main.cpp yardstick.cpp)
graphshift_compile_options(graphshift_bench)
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS $<$<NOT:$<BOOL:${MSVC}>>:-O1>) # It only calls the library.
target_include_directories(graphshift_bench PRIVATE "${PROJECT_SOURCE_DIR}/tests/cpp")
target_link_libraries(graphshift_bench PRIVATE graphshift::graphshift)
add_test(NAME bench COMMAND graphshift_bench)
set_tests_properties(bench PROPERTIES LABELS bench RUN_SERIAL ON)
