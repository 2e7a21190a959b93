"""The ready models."""

from pathlib import Path

import tomli

from pathfollow.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds them inside the package; a checkout, beside it.
SYSTEMS = _PACKAGE / "systems" if (_PACKAGE / "systems").is_dir() else _PACKAGE.parent / "systems"


def examples() -> dict[str, str]:
    """List the ready models.

    Returns
    -------
    dict
        Each one's title, by the name that `load` takes.

    Examples
    --------
    >>> pf.examples()["lee-frame"]
    'Lee frame'
    """
    paths = sorted(SYSTEMS.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: tomli.loads(path.read_text(encoding="utf-8"))["title"] for path in paths}


def ready_model(name: str) -> Path:
    names = [path.stem for path in SYSTEMS.glob("*.toml")]
    if (stem := name.removesuffix(".toml")) not in names:
        raise unknown("file or ready model", name, sorted(names))
    return SYSTEMS / f"{stem}.toml"


def write_new(target: Path, content: bytes) -> Path:
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("xb") as copy:
            copy.write(content)
    except OSError as error:
        raise InputError(
            f"{target}: it cannot be written ({error.strerror}). Choose another folder with --out."
        ) from None
    return target
