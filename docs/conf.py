"""How Sphinx makes a site of the README and the manual: ``make docs``."""

from sphinx.application import Sphinx

project = "snowlevel"
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md"]
myst_heading_anchors = 4
html_theme = "furo"
html_title = project
html_show_copyright = False

_GUIDES = ("forecaster", "verifier", "basin", "operator", "exhibitor")
_CONTENTS = {
    "Start": ["docs/tutorial"],
    "Guides": [f"docs/guides/{name}" for name in _GUIDES],
    "Understand": ["docs/how-it-works", "docs/limits", "docs/glossary"],
    "Reference": ["docs/reference/*"],
    "Project": ["CONTRIBUTING", "docs/architecture"],
}


def _add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """Give the site its side bar, while the README stays plain Markdown."""
    if page == root_doc:
        for caption, pages in _CONTENTS.items():
            lines = ["```{toctree}", f":caption: {caption}", ":hidden:", ":glob:", *pages, "```"]
            source[0] += "\n\n" + "\n".join(lines)


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
