"""Files that a visitor has brought or typed. They stay in memory, in that visitor's session alone."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from apps.web import show
from apps.web.settings import Setting, held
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
    template : str
        What could be typed in place of a file; if empty, nothing can.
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
    template: str = ""
    arrived: Callable[[Sequence[Upload]], None] | None = None
    removed: Callable[[], None] | None = None

    @property
    def _typed(self) -> Setting:
        return Setting(f"typed_{self.name}", "Or type or paste it", "", shared=False)

    def uploaded(self) -> tuple[Upload, ...]:
        """Give the files that were uploaded."""
        return held("files").get(self.name, ())

    def files(self) -> tuple[Upload, ...]:
        """Give the files, with any typed text as one. Where only one fits, an upload comes first."""
        text = self._typed.get()
        typed = (Upload(f"typed_{self.name}.txt", text.encode()),) if text.strip() else ()
        return (*self.uploaded(), *typed)[: None if self.many else 1]

    def hold(self, files: Sequence[Upload]) -> None:
        """Keep these uploads, and no others."""
        held("files")[self.name] = tuple(files)
        held("refused").pop(self.name, None)

    def clear(self) -> None:
        """Forget what was uploaded and what was typed."""
        self.hold(())
        self._typed.reset()

    def take(self, files: Sequence[Upload]) -> None:
        """Receive files. If they are refused, all stays as it was."""
        try:
            if self.arrived:
                self.arrived(files)
        except SnowlevelError as error:
            self.refuse(error)
            return
        names = {file.name for file in files}
        self.hold([*(file for file in self.uploaded() if self.adds and file.name not in names), *files])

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

    def _keep_only(self, files: Sequence[Upload]) -> None:
        self.hold(files)
        if self.removed:
            self.removed()

    def _typed_in(self, text: str) -> None:
        self._typed.put(text)
        if self.arrived and text.strip():
            self.arrived(self.files())

    def draw(self, *, labelled: bool = True) -> None:
        """Draw the place to drop files, the box to type in, and why any file was refused."""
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
        if self.template:
            typed = self._typed
            tie = typed.bound("", self._typed_in)
            st.text_area(typed.label, typed.get(), placeholder=self.template, **tie)
            if typed.get().strip() and self.uploaded() and not self.many:
                show.small("The uploaded file is used in place of this text.")

    def listing(self) -> None:
        """List the uploads, each with a button that removes it; or if there are many, one for all."""
        files = self.uploaded()
        groups = [files] if len(files) > _MAX_LISTED else [(file,) for file in files]
        for number, group in enumerate(groups):
            with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
                show.file_name(group[0].name + (f" and {len(group) - 1:,} more" if group[1:] else ""))
                rest = [file for file in files if all(file is not gone for gone in group)]
                key = f"remove-{self.name}-{number}"
                st.button("Remove", key, on_click=partial(self._keep_only, rest), type="tertiary")

    def folded(self, inside: Callable[[], object] | None = None) -> None:
        """Draw all of it folded up, but for the list of uploads. ``inside`` draws further controls."""
        icon = ":material/check_circle:" if self.files() else ":material/upload:"
        with st.expander(self.label, icon=icon, key=f"fold-{self.name}"):
            self.draw(labelled=False)
            if inside:
                inside()
        self.listing()
