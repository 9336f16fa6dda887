"""Names for the files that we write, made from names that anyone may have chosen."""

import re

_NAME_BYTES = 200  # file systems allow 255, and the outputs add their suffixes


def safe_path(name: str) -> str:
    """A relative path that stays below any folder, on any system."""
    parts = (re.sub(r'[\x00-\x1f:*?"<>|\ud800-\udfff]', "_", part) for part in re.split(r"[/\\]", name))
    kept = (part.encode()[-_NAME_BYTES:].decode(errors="ignore") for part in parts if part.strip(". "))
    return "/".join(kept) or "_"


def take_file_name(stem: str, taken: set[str], suffix: str = "") -> str:
    """A name that is not yet in `taken`, to which it is added. Case is ignored, as on some file systems."""
    name, number = f"{stem}{suffix}", 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem}~{number}{suffix}"
    taken.add(name.casefold())
    return name
