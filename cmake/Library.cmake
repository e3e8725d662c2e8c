# graphshift::graphshift is a shared library that exports only its own namespace. Its Eigen instantiations
# then never merge with those of a program built for other vector instructions, whose alignment differs.
set(CMAKE_CXX_VISIBILITY_PRESET default)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
graphshift_core_objects(core ${GRAPHSHIFT_ISA})
add_library(graphshift SHARED ${core})
target_compile_features(graphshift PUBLIC cxx_std_17)
target_include_directories(graphshift PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>")
target_link_libraries(graphshift PUBLIC $<BUILD_INTERFACE:graphshift_eigen> PRIVATE Threads::Threads)
add_library(graphshift::graphshift ALIAS graphshift)
set_target_properties(graphshift PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                      WINDOWS_EXPORT_ALL_SYMBOLS ON)
if(APPLE)
  target_link_options(graphshift PRIVATE "LINKER:-exported_symbol,__ZN10graphshift*"
                      "LINKER:-exported_symbol,__ZNK10graphshift*" "LINKER:-exported_symbol,__ZT?N10graphshift*")
elseif(NOT WIN32)
  target_link_options(graphshift PRIVATE "LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map")
endif()

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/graphshift")
install(TARGETS graphshift EXPORT graphshift INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY "${PROJECT_SOURCE_DIR}/cpp/include/graphshift" TYPE INCLUDE)
if(NOT TARGET Eigen3::Eigen)
  install(DIRECTORY "${GRAPHSHIFT_EIGEN_DIR}/" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/graphshift/third_party")
endif()
install(EXPORT graphshift NAMESPACE graphshift:: FILE graphshiftTargets.cmake DESTINATION "${config_dir}")
configure_package_config_file("${PROJECT_SOURCE_DIR}/cmake/graphshiftConfig.cmake.in" graphshiftConfig.cmake
                              INSTALL_DESTINATION "${config_dir}" PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(graphshiftConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES "${PROJECT_BINARY_DIR}/graphshiftConfig.cmake" "${PROJECT_BINARY_DIR}/graphshiftConfigVersion.cmake"
        DESTINATION "${config_dir}")
