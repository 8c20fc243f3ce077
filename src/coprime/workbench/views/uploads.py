"""Taking a file from the browser."""

from __future__ import annotations

from collections.abc import Callable

from nicegui import events, ui

from coprime.workbench.messages import FILE_LIMIT, REQUEST_LIMIT, Upload
from coprime.workbench.projects import is_project

_TOO_LARGE = f"The workbench takes one file of at most {FILE_LIMIT // 10**6} MB."


def file_picker(face: str, received: Callable[[Upload], None]) -> ui.upload:
    """`face` is the Vue template of what is shown, in which `props.pickFiles` opens the browser's dialog."""

    def refuse() -> None:
        picker.reset()
        ui.notify(_TOO_LARGE, type="negative")

    async def uploaded(event: events.UploadEventArguments) -> None:
        file = Upload(event.file.name, await event.file.read())
        if len(file.data) > FILE_LIMIT and not is_project(file):
            refuse()
        else:
            picker.reset()
            received(file)

    picker = ui.upload(
        auto_upload=True, max_file_size=REQUEST_LIMIT - 10_000, on_upload=uploaded, on_rejected=refuse
    )
    picker.props("flat").add_slot("header", f'{face}<q-uploader-add-trigger style="display: none" />')
    return picker
