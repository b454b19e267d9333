"""Points the CMake files of the ROS wheels at this machine, not at the one that built them."""

import sys
import sysconfig
from pathlib import Path

import numpy

prefix = Path(sys.prefix)
built_with = "/opt/python/cp311-cp311"
repairs = {
    f"{built_with}/include/python3.11": sysconfig.get_path("include"),
    f"{built_with}/lib/python3.11/site-packages/numpy/_core/include": numpy.get_include(),
    "/usr/lib64/libtinyxml2.so": str(next(prefix.glob("lib/*/*/ros_fast*s.libs/libtinyxml2*"))),
}
for path in (prefix / "share").rglob("*.cmake"):
    text = path.read_text()
    for wrong, right in repairs.items():
        text = text.replace(wrong, right)
    path.write_text(text)
