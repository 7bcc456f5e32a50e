"""Certificates as plain text. docs/certificates.md defines the format."""

import re
from fractions import Fraction
from functools import cache
from pathlib import Path

from cpesp.formats.files.text import read_text
from cpesp.model.certificate import Certificate, Inequality, Step
from cpesp.model.errors import InputError, located, quoted
from cpesp.model.numbers import Number, exact

_MARK, _VERSION = "cpesp-certificate", 1
_KEYS = (_MARK, "activities", "bound", "sum", "denominator")
_FRACTIONAL = ("bound", "sum")
_NUMBER = re.compile(r"[-+]?[0-9]{1,1000}(/0*[1-9][0-9]{0,1000})?")
_STEP = re.compile(r"([-+])(-?[0-9]{1,100})(\*?)")


def certificate_text(certificate: Certificate) -> str:
    values = (_VERSION, certificate.activities, certificate.bound, certificate.total, certificate.denominator)
    word = cache(lambda step: f"{'+' if step.forward else '-'}{step.activity}{'*' * step.from_upper}")
    lines = [f"{key} {value}" for key, value in zip(_KEYS, values)]
    lines += [f"{each.multiplier} {' '.join(map(word, each.walk))}" for each in certificate.inequalities]
    return "\n".join(lines) + "\n"


def read_certificate(path: Path) -> Certificate:
    file, step_of = read_text(path), cache(_step)
    head: dict[str, Number] = {}
    inequalities = []
    for line, text in enumerate(file.text.split("\n"), 1):
        words = text.partition("#")[0].split()
        with located((file.name, line)):
            if words and len(head) < len(_KEYS):
                key = _KEYS[len(head)]
                head[key] = _setting(key, words)
            elif len(words) == 1:
                raise InputError(f"expected a multiplier and then a walk, not {quoted(words[0])} alone")
            elif words:
                inequalities.append(Inequality(int(_number(words[0])), tuple(map(step_of, words[1:])), line))
    if len(head) < len(_KEYS):
        raise InputError(f"the file ends before the line {quoted(_KEYS[len(head)])}", file.name)
    return Certificate(
        activities=int(head["activities"]),
        bound=head["bound"],
        total=head["sum"],
        denominator=int(head["denominator"]),
        inequalities=tuple(inequalities),
    )


def _setting(key: str, words: list[str]) -> Number:
    if words[0].lower() != key or len(words) != 2:
        problem = "this is no certificate: " * (key == _MARK)
        raise InputError(f"{problem}expected {quoted(key)} and a number, not {quoted(' '.join(words))}")
    value = _number(words[1], key in _FRACTIONAL)
    if key == _MARK and value != _VERSION:
        raise InputError(f"the certificate has format {value}, and this cpesp reads format {_VERSION}")
    if key == "denominator" and value <= 0:
        raise InputError("the denominator must be positive")
    return value


def _number(word: str, fractional: bool = False) -> Number:
    if not _NUMBER.fullmatch(word) or ("/" in word and not fractional):
        raise InputError(f"{quoted(word)} is not a whole number{' or a fraction such as 7/2' * fractional}")
    return exact(Fraction(word)) if fractional else int(word)


def _step(word: str) -> Step:
    if not (parts := _STEP.fullmatch(word)):
        raise InputError(f"{quoted(word)} is not a step, such as +12, -12 or +12*")
    return Step(int(parts[2]), parts[1] == "+", bool(parts[3]))
