# Every path is relative to this file, so the installed tree can be moved.
function(_wkf_import)
  get_filename_component(here "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
  get_filename_component(WKF_PREFIX "${here}/../../.." ABSOLUTE)
  include("${here}/wkfPlatform.cmake")
  if(NOT EXISTS "${WKF_PREFIX}/${WKF_SHARED_DIR}/${WKF_SHARED_NAME}")
    set(WKF_STATIC_ONLY ON)
  endif()
  set(WKF_INCLUDE "${WKF_PREFIX}/include")
  set(WKF_SCOPE "")
  include("${here}/wkfTargets.cmake")
endfunction()

if(NOT TARGET wkf::wkf)
  _wkf_import()
endif()
# For ament_target_dependencies.
set(wkf_TARGETS wkf::wkf)
