# Defines the two targets for the libraries under WKF_PREFIX, from WKF_INCLUDE, WKF_SCOPE,
# WKF_STATIC_ONLY and the names of wkfPlatform.cmake.
add_library(wkf::wkf_static STATIC IMPORTED ${WKF_SCOPE})
set_target_properties(wkf::wkf_static PROPERTIES
  IMPORTED_LOCATION "${WKF_PREFIX}/lib/${WKF_STATIC_NAME}"
  INTERFACE_INCLUDE_DIRECTORIES "${WKF_INCLUDE}"
  INTERFACE_LINK_LIBRARIES "${WKF_SYSTEM_LIBRARIES}")

if(WKF_STATIC_ONLY)
  add_library(wkf::wkf INTERFACE IMPORTED ${WKF_SCOPE})
  set_target_properties(wkf::wkf PROPERTIES INTERFACE_LINK_LIBRARIES wkf::wkf_static)
  return()
endif()

add_library(wkf::wkf SHARED IMPORTED ${WKF_SCOPE})
set_target_properties(wkf::wkf PROPERTIES
  IMPORTED_LOCATION "${WKF_PREFIX}/${WKF_SHARED_DIR}/${WKF_SHARED_NAME}"
  INTERFACE_INCLUDE_DIRECTORIES "${WKF_INCLUDE}")
if(WIN32)
  set_target_properties(wkf::wkf PROPERTIES IMPORTED_IMPLIB "${WKF_PREFIX}/lib/${WKF_IMPORT_NAME}")
elseif(APPLE)
  set_target_properties(wkf::wkf PROPERTIES IMPORTED_SONAME "@rpath/${WKF_SHARED_NAME}")
else()
  set_target_properties(wkf::wkf PROPERTIES IMPORTED_SONAME "${WKF_SHARED_NAME}")
endif()
