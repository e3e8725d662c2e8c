"""What a page holds, and its way through the templates."""

from dataclasses import dataclass, field
from importlib import resources
from typing import Any

from .._engine.native import __version__
from .._files import PathLike, replacing
from .views import Drawings, View


@dataclass
class Page:
    title: str
    answer: list[str]
    notes: list[str]
    settings: dict[str, Any]
    rate: float
    drawings: Drawings
    views: list[View]
    timeline: dict[str, Any]
    """For the script: the ``rows``, the ``ticks``, and either ``changes`` and ``curve``, or ``lanes``.
    Groups have none."""
    tables: dict[str, Any] = field(default_factory=dict)
    """For the template."""


def render(page: Page, template: str) -> str:
    import jinja2  # Only needed here.

    def source(name: str) -> str:
        return (resources.files(__package__) / "templates" / name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["number"] = lambda value, digits=3: "" if value != value else f"{value:.{digits}g}"
    environment.filters["chance"] = lambda value: (
        "" if value != value else "< 1e-06" if value < 1e-6 else f"{value:.2g}"
    )
    data = {"timeline": page.timeline, "views": [view.drawing for view in page.views], **page.drawings.data()}
    settings = {
        name: ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
        for name, value in page.settings.items()
    }
    return environment.get_template(template).render(
        page=page,
        data=data,
        source=source,
        version=__version__,
        reading=settings.pop("reading", None),
        settings=settings,
        **page.tables,
    )


def deliver(html: str, path: PathLike | None) -> str:
    if path is not None:
        with replacing(path) as file:
            file.write(html.encode(errors="replace"))
    return html
