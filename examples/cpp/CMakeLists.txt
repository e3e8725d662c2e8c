cmake_minimum_required(VERSION 3.21)
project(example LANGUAGES CXX)

if(GRAPHSHIFT_SOURCE)
  add_subdirectory("${GRAPHSHIFT_SOURCE}" graphshift)
else()
  find_package(graphshift REQUIRED)
endif()

add_executable(example main.cpp)
target_link_libraries(example PRIVATE graphshift::graphshift)

add_executable(service service.cpp)
target_link_libraries(service PRIVATE graphshift::graphshift)

# The program's vector instructions need not match the library's.
if(EXAMPLE_NATIVE AND NOT MSVC)
  target_compile_options(example PRIVATE -march=native)
endif()
