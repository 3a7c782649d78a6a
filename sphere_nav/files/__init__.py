"""Files: finding those that ship with the package, and reading and writing the user's."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class FileError(ValueError):
    """A file that cannot be used, as `file:line: cause`."""

    def __init__(self, source: object, line: int, cause: str) -> None:
        super().__init__(f'{source}:{line}: {cause}' if line else f'{source}: {cause}')


def shipped(*parts: str) -> Path:
    """Return a path among the launch, config and rviz files, installed or in a checkout."""
    package = Path(__file__).resolve().parent.parent
    for root in (package.parent, *(parent / 'share' / 'sphere_nav' for parent in package.parents)):
        if (root / 'config' / 'worlds').is_dir():
            return root.joinpath(*parts)
    raise FileNotFoundError(f'share/sphere_nav is not installed beside {package}')


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same ending, which becomes `path` if all goes well."""
    target = Path(path)
    if target.exists() and not target.is_file() and not target.is_dir():  # such as /dev/stdout
        yield target
        return
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f'.{os.getpid()}.{target.name}')
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise OSError(f'cannot write {path}: {error.strerror or error}') from None
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write the whole file, or leave the old one as it was."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding='utf-8')
