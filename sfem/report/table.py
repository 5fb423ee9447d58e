"""A table of text, which the terminal, notebooks and the report each lay out in their own way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sfem.report.formatting import shown
from sfem.report.glossary import Term


@dataclass(frozen=True)
class Table:
    """`numeric` says which columns are set to the right. A `verbatim` table is lines to paste."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    verbatim: bool = False

    @classmethod
    def of(cls, title: str, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> "Table":
        """From values. A column is numeric unless it holds text or a list."""
        numeric = [
            not any(isinstance(row[column], str | list) for row in rows)
            for column in range(len(headers))
        ]
        return cls(title, headers, [[shown(cell) for cell in row] for row in rows], numeric)

    @classmethod
    def of_terms(
        cls, title: str, terms: Mapping[str, Term], values: Mapping[str, object]
    ) -> "Table":
        """A row for each of the terms that has a value."""
        rows = [
            [term.words, values[key], term.unit] for key, term in terms.items() if key in values
        ]
        return replace(cls.of(title, ["", "value", "unit"], rows), numeric=[False, True, False])

    @classmethod
    def of_lines(cls, title: str, text: str) -> "Table":
        """Text that is shown exactly as it is."""
        return cls(title, [""], [[line] for line in text.splitlines()], [False], verbatim=True)

    def cut(self, most: int) -> "Table":
        """At most so many rows. The title says when some are left out."""
        if len(self.rows) <= most:
            return self
        title = f"{self.title} (the first {most:,} of {len(self.rows):,}; the JSON has all)"
        return replace(self, title=title, rows=self.rows[:most])
