"""Files that a visitor has brought. They stay in memory, in that visitor's session alone."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from apps.web import lost, show
from apps.web.settings import held
from hydro.errors import SnowlevelError
from hydro.io import Upload

_MAX_LISTED = 4


@dataclass(frozen=True, eq=False)
class Slot:
    """A place for one kind of file. Unlike Streamlit's uploader, it outlives a change of page.

    Attributes
    ----------
    many : bool
        Whether it takes several files.
    adds : bool
        Whether new files join those that it has, and do not replace them.
    marked : bool
        Whether the address marks its files, so that their loss is noticed.
    arrived : callable, optional
        Called with new files before they are kept. It can refuse them by raising the package's error.
    removed : callable, optional
        Called when the visitor has removed a file.
    """

    name: str
    label: str
    help: str = ""
    many: bool = False
    adds: bool = False
    marked: bool = False
    arrived: Callable[[Sequence[Upload]], None] | None = None
    removed: Callable[[], None] | None = None

    def files(self) -> tuple[Upload, ...]:
        """Give the files."""
        return held("files").get(self.name, ())

    def hold(self, files: Sequence[Upload]) -> None:
        """Keep these files, and no others."""
        held("files")[self.name] = tuple(files)
        held("refused").pop(self.name, None)
        if self.marked:
            lost.mark(self.name, files)

    def take(self, files: Sequence[Upload]) -> None:
        """Receive files. If they are refused, all stays as it was."""
        try:
            if self.arrived:
                self.arrived(files)
        except SnowlevelError as error:
            self.refuse(error)
            return
        names = {file.name for file in files}
        self.hold([*(file for file in self.files() if self.adds and file.name not in names), *files])

    def refuse(self, error: SnowlevelError) -> None:
        """Keep, to show beside the uploader, why files were not taken."""
        held("refused")[self.name] = str(error)

    def _dropped(self, key: str) -> None:
        if dropped := st.session_state[key]:
            held("uploaders")[self.name] = held("uploaders").get(self.name, 0) + 1
            each = dropped if self.many else [dropped]
            context: Any = get_script_run_ctx()
            for one in each:  # Streamlit would keep every upload, replaced or not, until the session ends.
                context.uploaded_file_mgr.remove_file(context.session_id, one.file_id)
            self.take([Upload(re.split(r"[/\\]", one.name)[-1] or "upload", one.getvalue()) for one in each])

    def remove(self, files: Sequence[Upload]) -> None:
        """Let go of some files."""
        self.hold([file for file in self.files() if all(file is not gone for gone in files)])
        if self.removed:
            self.removed()

    def draw(self, *, labelled: bool = True) -> None:
        """Draw the place to drop files, and why any file was refused."""
        key = f"upload-{self.name}-{held('uploaders').get(self.name, 0)}"
        st.file_uploader(
            self.label,
            accept_multiple_files=self.many,
            key=key,
            on_change=partial(self._dropped, key),
            label_visibility="visible" if labelled else "collapsed",
        )
        if refusal := held("refused").get(self.name):
            show.error(refusal)
        show.small(*filter(None, [self.help]))

    def groups(self) -> list[tuple[Upload, ...]]:
        """Give the files one by one, or if there are many, all as one."""
        files = self.files()
        return [files] if len(files) > _MAX_LISTED else [(file,) for file in files]

    def listing(self) -> None:
        """List the files, each group with a button that removes it."""
        for number, group in enumerate(self.groups()):
            with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
                show.file_name(show.file_names(group))
                key = f"remove-{self.name}-{number}"
                st.button("Remove", key, on_click=partial(self.remove, group), type="tertiary")

    def folded(self) -> None:
        """Draw all of it folded up, but for the list of uploads."""
        icon = ":material/check_circle:" if self.files() else ":material/upload:"
        with st.expander(self.label, icon=icon, key=f"fold-{self.name}"):
            self.draw(labelled=False)
        self.listing()
