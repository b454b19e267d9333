# Every path is relative to this file, so the installed tree can be moved.
function(_wkf_import)
  get_filename_component(here "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
  get_filename_component(prefix "${here}/../../.." ABSOLUTE)
  set(WKF_SHARED "${prefix}/lib/libwkf.so.1")
  set(WKF_STATIC "${prefix}/lib/libwkf.a")
  set(WKF_INCLUDE "${prefix}/include")
  set(WKF_SCOPE "")
  include("${here}/wkfTargets.cmake")
endfunction()

if(NOT TARGET wkf::wkf)
  _wkf_import()
endif()
# For ament_target_dependencies.
set(wkf_TARGETS wkf::wkf)
