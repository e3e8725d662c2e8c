"""For MkDocs, which does not know the roles that the docstrings use."""

import re
from typing import Any


def on_page_content(html: str, **_: Any) -> str:
    return re.sub(r":(?:class|func|meth):(?=<code>)", "", html)
