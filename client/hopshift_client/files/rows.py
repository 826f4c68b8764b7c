"""Split the text of a table into rows of cells."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from hopshift_client.files.faults import Fault

SPACES = " "  # as a separator: any run of white space

_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_WORD = re.compile(r'"([^"]*)"(?!\S)|(#.*)|(\{.*\})|(\S+)')


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, without empty ones at the end

    @property
    def place(self) -> str:
        return f"line {self.line}"


def lines(text: str) -> Iterator[tuple[int, str]]:
    """The numbered lines, but for comments. "#," is no comment: it heads a column of row numbers."""
    for number, match in enumerate(_LINE.finditer(text), 1):
        line = match[0].lstrip("\ufeff")  # left where files were joined
        start = line.lstrip()
        if start and (start[0] != "#" or start[1:2] in (",", ";")):
            yield number, line if line.isascii() else unicodedata.normalize("NFC", line)


def split(line: str, separator: str) -> list[str]:
    """The cells of one line, read leniently, for telling the layout."""
    if separator == SPACES:
        return _words(line)
    try:
        return _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return []


def rows(text: str, separator: str, after_line: int = 0) -> Iterator[Row]:
    """The rows that hold anything."""
    wanted = ((number, line) for number, line in lines(text) if number > after_line)
    if separator == SPACES:
        yield from (Row(number, _words(line)) for number, line in wanted)
        return
    numbers: list[int] = []  # of the lines of the current row: a quoted cell may span several

    def feed() -> Iterator[str]:
        for number, line in wanted:
            numbers.append(number)
            yield line
        numbers.append(0)  # only a row with an open quote asks for more

    try:
        for cells in csv.reader(feed(), delimiter=separator, skipinitialspace=True):
            if numbers[-1] == 0:
                raise Fault("a quote is never closed", f"line {numbers[0]}")
            if trimmed := _trimmed(cells):
                yield Row(numbers[0], trimmed)
            numbers.clear()
    except csv.Error as error:
        raise Fault(f"not valid CSV, perhaps for a quote that is not closed: {error}", f"line {numbers[0]}") from None


def _words(line: str) -> list[str]:
    """Words, quoted names and a dictionary of attributes, up to any comment."""
    return [match[match.lastindex or 0] for match in _WORD.finditer(line) if match[2] is None]


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
