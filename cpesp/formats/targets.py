"""Checking where a command will write, before it spends any time."""

from collections.abc import Sequence
from pathlib import Path

from cpesp.formats.examples import locate
from cpesp.formats.files.atomic import is_stream, require_writable
from cpesp.formats.instance import require_not_input
from cpesp.model.errors import InputError


def require_targets(
    sources: Sequence[str | Path | None], files: Sequence[Path | None], instance: Path | None = None
) -> None:
    """`instance` may be a folder. No target may be a source, or another target."""
    targets = [target for target in (*files, instance) if target]
    for at, target in enumerate(targets):
        for source in filter(None, sources):
            require_not_input(target, locate(source))
        if not is_stream(target) and any(target.resolve() == earlier.resolve() for earlier in targets[:at]):
            raise InputError("two outputs would be written to this one file", target)
        require_writable(target / "probe" if target is instance and target.is_dir() else target)
