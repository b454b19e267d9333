# A user's project. ROUTE says how it gets libwkf, and EXAMPLES where its two programs are.
cmake_minimum_required(VERSION 3.16)
project(consumer C CXX)
set(CMAKE_CXX_STANDARD 17)

if(ROUTE STREQUAL "subdirectory")
  add_subdirectory("${SOURCE}" wkf)
elseif(ROUTE STREQUAL "fetch")
  include(FetchContent)
  FetchContent_Declare(wkf GIT_REPOSITORY "${SOURCE}" GIT_TAG main)
  FetchContent_MakeAvailable(wkf)
else()
  find_package(wkf 1.0 REQUIRED)
endif()

add_executable(shared_cpp "${EXAMPLES}/tracker.cpp")
target_link_libraries(shared_cpp PRIVATE wkf::wkf)
add_executable(static_c "${EXAMPLES}/range_bearing.c")
target_link_libraries(static_c PRIVATE wkf::wkf_static)
