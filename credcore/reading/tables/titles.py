"""What each block of figures holds, by its corner, its sheet or the lines above it."""

from collections import Counter

from credcore.reading.notation.headings import MEASURES, meaning
from credcore.reading.notation.periods import split_heading
from credcore.reading.notation.texts import same_name
from credcore.reading.review import Review
from credcore.reading.tables.hints import named_measures
from credcore.reading.tables.table import Table


def block_titles(tables: list[Table], review: Review) -> list[str]:
    """A title for each table: one that the user named, one that names a measure, or any."""
    sheets = Counter(table.sheet for table in tables)
    captions = _captions(tables)
    named = named_measures(review)
    found = []
    for table in tables:
        sheet = [table.sheet] if sheets[table.sheet] == 1 else []
        lines = sorted(table.titles, key=lambda line: line in captions or _names_an_axis(line))
        # 'Losses per car' says more than the name of a sheet called 'Losses'.
        exact = [line for line in lines[:1] if meaning(line) == "ratio"]
        names = [*exact, table.names[0], *sheet, *lines]
        asked = [own for own in (*lines, *sheet) if any(same_name(name, own) for name in named)]
        told = [name for name in names if meaning(name) in MEASURES]
        if not lines and meaning(table.sheet) in MEASURES:
            told.append(table.sheet)
        found.append([*asked, *told, *lines, *sheet, "Block"][0])
    return found


def _captions(tables: list[Table]) -> set[str]:
    """Lines such as 'Amounts in EUR' that several blocks have under titles of their own."""
    counts = Counter(line for table in tables for line in set(table.titles))
    topmost = {table.titles[-1] for table in tables if table.titles}
    return {line for line, count in counts.items() if count > 1} - topmost


def _names_an_axis(line: str) -> bool:
    """'Year' over the numbers of the years."""
    return meaning(line) == "period" and not split_heading(line) and len(line.split()) <= 2
