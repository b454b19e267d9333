"""The shared library, and its statuses as exceptions. Every call into it releases the GIL."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._errors import BY_STATUS, Error
from ._ffi import ffi as _ffi

_NAMES = ("libwkf.so", "libwkf.dylib", "wkf.dll")
ffi: Any = _ffi
lib: Any = ffi.dlopen(str(next(p for n in _NAMES if (p := Path(__file__).with_name(n)).exists())))

# Arguments that C calls otherwise.
_ARGUMENTS = {name: name.upper() for name in "abcdqr"} | {"measurements": "Y"}


def check(status: int, renames: Mapping[str, str] | None = None) -> None:
    if status:
        name, colon, rest = ffi.string(lib.wkf_last_error()).decode().partition(":")
        name = {**_ARGUMENTS, **(renames or {})}.get(name, name)
        raise BY_STATUS.get(status, Error)(name + colon + rest)


def sized(name: str) -> Any:
    """A C struct of zeros with its size set."""
    struct = ffi.new(f"{name} *")
    struct.size = ffi.sizeof(name)
    return struct


def version() -> str:
    """The version of the library.

    >>> wkf.version().split(".")[0]
    '1'
    """
    return str(ffi.string(lib.wkf_version()).decode())
