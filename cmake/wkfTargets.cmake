# Defines the two targets from WKF_SHARED, WKF_STATIC, WKF_INCLUDE and WKF_SCOPE.
add_library(wkf::wkf SHARED IMPORTED ${WKF_SCOPE})
set_target_properties(wkf::wkf PROPERTIES
  IMPORTED_LOCATION "${WKF_SHARED}"
  IMPORTED_SONAME libwkf.so.1
  INTERFACE_INCLUDE_DIRECTORIES "${WKF_INCLUDE}")

add_library(wkf::wkf_static STATIC IMPORTED ${WKF_SCOPE})
set_target_properties(wkf::wkf_static PROPERTIES
  IMPORTED_LOCATION "${WKF_STATIC}"
  INTERFACE_INCLUDE_DIRECTORIES "${WKF_INCLUDE}"
  INTERFACE_LINK_LIBRARIES "pthread;dl;m")
