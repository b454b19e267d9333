# The library of this checkout as a package. This folder may be reached through a symbolic link.
cmake_minimum_required(VERSION 3.16...3.31)
project(wkf LANGUAGES C)

get_filename_component(here "${CMAKE_CURRENT_SOURCE_DIR}" REALPATH)
set(WKF_INSTALL ON CACHE BOOL "")
add_subdirectory("${here}/../../.." libwkf)

# What ament_package() would install, so that the ROS tools list the package.
install(FILES package.xml DESTINATION share/wkf)
file(TOUCH "${PROJECT_BINARY_DIR}/wkf")
install(FILES "${PROJECT_BINARY_DIR}/wkf" DESTINATION share/ament_index/resource_index/packages)
