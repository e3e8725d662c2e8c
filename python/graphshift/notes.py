"""What a fit has to say about the data."""

from collections.abc import Hashable, Iterable


class Note(str):
    """A sentence about the data, which also holds its facts.

    Attributes
    ----------
    topic : str
        What it is about, such as "outliers" or "slight_changes"; the manual of :func:`detect` lists them. Notes on
        reading the input, and those of files that were saved without their facts, have "other".
    rows : list of int
        The rows that it names, counted from 0. A stretch is two of them: its first and its last.
    columns : list
        The names of the columns that it concerns, or their positions if they have none.
    recording : int or None
        The recording that it concerns, among several.

    Examples
    --------
    >>> import graphshift as gs
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", gs.DataWarning)
    ...     note, *_ = gs.detect({"a": [row * row % 11 for row in range(30)], "b": [1.0] * 30}).notes
    >>> note.topic, note.columns
    ('constant_columns', ['b'])
    """

    topic: str
    rows: list[int]
    columns: list[Hashable]
    recording: int | None

    def __new__(
        cls,
        text: str,
        topic: str = "other",
        rows: Iterable[int] = (),
        columns: Iterable[Hashable] = (),
        recording: int | None = None,
    ) -> "Note":
        note = super().__new__(cls, text)
        note.topic, note.rows, note.columns, note.recording = topic, list(rows), list(columns), recording
        return note


def as_notes(texts: Iterable[str]) -> list[Note]:
    return [text if isinstance(text, Note) else Note(text) for text in texts]
