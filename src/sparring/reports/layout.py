"""What every page shares: `layout.html`, and a file that replaces nothing of the user's."""

import os
from collections.abc import Iterable

import jinja2

from sparring.base.paths import expanded
from sparring.text.outputs import BLANK_SEAL, is_ours, refuse_unwritable, write_sealed

_SIGN = " · Sparring</title>\n<style>\n  body {"
"""What tells our pages from any other."""


def filled(template: str, **values: object) -> bytes:
    """A template of this folder, with all text escaped."""
    loader = jinja2.PackageLoader(__package__, ".")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return (
        templates.get_template(template).render(seal=BLANK_SEAL, **values).encode(errors="replace")
    )


class PageFile:
    """Where a page will go. Make it before the work, so that a bad name costs no time."""

    def __init__(
        self, path: str | os.PathLike[str], *, overwrite: bool, inputs: Iterable[object] = ()
    ) -> None:
        self.path, self._overwrite = expanded(path), overwrite
        refuse_unwritable(self.path, overwrite=self._may_replace(), inputs=inputs)

    def write(self, page: bytes) -> None:
        write_sealed(self.path, page, overwrite=self._may_replace())

    def _may_replace(self) -> bool:
        return self._overwrite or is_ours(self.path, _SIGN)
