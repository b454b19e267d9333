cmake_minimum_required(VERSION 3.16)
project(dependent C CXX)

find_package(nav_msgs REQUIRED)
find_package(wkf REQUIRED)
find_package(wkf_tracker REQUIRED)
add_executable(dependent main.cpp)
target_link_libraries(dependent PRIVATE wkf::wkf wkf_tracker::tracking ${nav_msgs_TARGETS})
install(TARGETS dependent DESTINATION bin)
