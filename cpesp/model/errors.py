"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from cpesp.model.words import listed


class InputError(ValueError):
    """Input that can't be used. Its text is one line: file, line and cause."""

    def __init__(self, cause: str, file: object = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = None if file is None else str(file)
        self.line = line

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        text = f"{place}: {self.cause}" if place else self.cause
        return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def quoted(text: object) -> str:
    """A user's text, cut to a length that fits in a message."""
    shown = str(text)
    return f"'{shown if len(shown) <= 60 else shown[:57] + '...'}'"


def suggestion(word: str, known: Iterable[str], likeness: float = 0.5, most: int = 1) -> str:
    """The tail of a message about a misspelt word; empty when nothing known is close."""
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, n=most, cutoff=likeness)
    return f"; did you mean {listed((quoted(by_folded[name]) for name in close), 'or')}?" if close else ""


@contextmanager
def located(place: tuple[str, int]) -> Iterator[None]:
    """Errors without a file get this file and line."""
    try:
        yield
    except InputError as error:
        raise error if error.file else InputError(error.cause, *place) from None
