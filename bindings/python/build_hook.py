"""Builds the library with cargo, and puts it in the wheel with the declarations of its header.

WKF_LIBRARY names a shared library to take in place of that build.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from cffi import FFI
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = {"win32": "wkf.dll", "darwin": "libwkf.dylib"}.get(sys.platform, "libwkf.so")


def build_library(root: Path) -> Path:
    if given := os.environ.get("WKF_LIBRARY"):
        return Path(given)
    cargo = shutil.which("cargo") or shutil.which("cargo", path=Path.home() / ".cargo" / "bin")
    if cargo is None:
        raise RuntimeError("Building wkf needs Rust (https://rustup.rs). Or install its wheel.")
    target = root / os.environ.get("CARGO_TARGET_DIR", "target")
    command = [cargo, "build", "--release", "--locked", "--target-dir", str(target)]
    subprocess.run(command, cwd=root, check=True)
    return target / "release" / LIBRARY


def declarations(header: str) -> str:
    """The header as a C compiler sees it, without includes and its guard."""
    kept, is_for_cpp = [], False
    for line in header.splitlines():
        is_directive = line.startswith("#") and not (
            line.startswith("#define") and len(line.split()) == 3
        )
        if is_directive:
            is_for_cpp = line.startswith("#ifdef __cplusplus")
        elif not is_for_cpp:
            kept.append(line)
    return "\n".join(kept)


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        library = build_library(root)
        # An editable install imports from the checkout, so that is where it needs the two files.
        is_editable = version == "editable"
        self.scratch = tempfile.TemporaryDirectory()
        folder = root / "bindings/python/wkf" if is_editable else Path(self.scratch.name)
        shutil.copyfile(library, folder / LIBRARY)
        ffi = FFI()
        ffi.cdef(declarations((root / "include/wkf.h").read_text(encoding="utf-8")))
        ffi.set_source("wkf._ffi", None)
        ffi.emit_python_code(str(folder / "_ffi.py"))
        if not is_editable:
            for name in (LIBRARY, "_ffi.py"):
                build_data["force_include"][str(folder / name)] = f"wkf/{name}"
        # Nothing in it is compiled against Python, so one wheel serves every version.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"], build_data["pure_python"] = f"py3-none-{platform}", False
