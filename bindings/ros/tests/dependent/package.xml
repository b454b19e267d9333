<?xml version="1.0"?>
<package format="3">
  <name>dependent</name>
  <version>1.0.0</version>
  <description>A user's package, which the tests build beside ours</description>
  <maintainer email="maintainers@example.invalid">The libwkf authors</maintainer>
  <license>MIT</license>

  <depend>geometry_msgs</depend>
  <depend>nav_msgs</depend>
  <depend>wkf</depend>
  <depend>wkf_tracker</depend>

  <export>
    <build_type>cmake</build_type>
  </export>
</package>
