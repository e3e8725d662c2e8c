"""The report's plain words."""

from collections.abc import Sequence
from typing import Any

from ..regimes import further
from ..regimes.record import FURTHER_KINDS

_OF_KIND = {
    "mean": "the levels",
    "variance": "the variability",
    "memory": "the dependence on earlier rows",
    "graph": "the links between the variables",
}
_OF_FURTHER = {"correlation": "mean correlation", "strength": "mean link", "factor": "share of variance"}
_OF_FURTHER |= {"loading": "correlation", "response": "effect", "scale_response": "effect on noise"}
_MOST_DIGITS = 9


def sentence(words: str, *, capital: bool = True) -> str:
    return words and (words[0].upper() if capital else words[0]) + words[1:] + "."


def joined(parts: Sequence[str]) -> str:
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if len(parts) > 1 else parts)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def kinds(names: Sequence[str]) -> str:
    return joined([_OF_KIND[name] for name in names])


def pair(source: str, target: str, lag: int) -> str:
    return f"{source} \u2192 {target}, {counted(lag, 'row')} later" if lag else f"{source} \u2013 {target}"


def measure(kind: str, source: str, target: str, lag: int) -> str:
    if kind in ("mean", "variance"):
        return f"The {kind} of {source}"
    return (
        f"The effect {pair(source, target, lag)}, in standard deviations"
        if lag
        else f"The partial correlation of {source} and {target}"
    )


def _digits(change: Any) -> int:
    """Enough to tell the two values apart."""
    least = 3 if change.kind in ("mean", "variance") else 2
    return next(
        (
            n
            for n in range(least, _MOST_DIGITS)
            if f"{change.before:.{n - 1}g}" != f"{change.after:.{n - 1}g}"
        ),
        least,
    )


def _movement(change: Any) -> str:
    return (
        change.kind
        if change.kind in ("appeared", "vanished")
        else "rose"
        if change.after > change.before
        else "fell"
    )


def cells(change: Any, names: list[str]) -> dict[str, Any]:
    """Of a row of the table of changes, whose variables are numbers."""
    if change.kind in FURTHER_KINDS:
        subject = names[change.target] if change.target >= 0 else "all"
        subject += f", with {change.cause}" * (change.kind not in ("correlation", "strength"))
        what = f"{_OF_FURTHER[change.kind]} {_movement(change)}"
        return {"what": what, "subject": subject, "digits": _digits(change)}
    own = change.kind in ("mean", "variance")
    what = change.kind if own else "lagged link" if change.lag else "link"
    subject = names[change.source] if own else pair(names[change.source], names[change.target], change.lag)
    return {"what": f"{what} {_movement(change)}", "subject": subject, "digits": _digits(change)}


def item(change: Any, names: list[str]) -> str:
    """A row of the table of changes, as a sentence."""
    if change.kind in FURTHER_KINDS:
        words = further.describe(change.kind, change.cause, names[change.target], change.before, change.after)
        return sentence(words, capital=change.kind not in ("loading", "response"))
    subject = measure(change.kind, names[change.source], names[change.target], change.lag)
    digits = _digits(change)
    return f"{subject}{',' * bool(change.lag)} went from {change.before:.{digits}g} to {change.after:.{digits}g}."
