"""Notes in the header of a saved file: their words in one list, and their facts in another that may be absent."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..notes import Note, as_notes
from . import labels


def encode(texts: Iterable[str]) -> dict[str, Any]:
    notes = as_notes(texts)
    facts = [
        [note.topic, note.rows, [labels.encode_label(name) for name in note.columns], note.recording]
        for note in notes
    ]
    return {"notes": notes, "note_facts": facts}


def decode(header: Mapping[str, Any]) -> list[Note]:
    texts = header.get("notes", [])
    if not (isinstance(texts, list) and all(isinstance(text, str) for text in texts)):
        raise ValueError("its notes have the wrong type")
    if "note_facts" not in header:
        return as_notes(texts)
    return [
        Note(text, str(topic), map(int, rows), map(labels.decode_label, columns), recording)
        for text, (topic, rows, columns, recording) in zip(texts, header["note_facts"], strict=True)
    ]
