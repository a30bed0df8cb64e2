"""Every call into Streamlit's private parts. It has no public way to let go of what visitors sent.

Nothing here is guarded: if an upgrade moves one of these, tests/ui/test_freeing.py fails.
"""

from __future__ import annotations

import sys
from types import ModuleType
from typing import Any

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile


def take_bytes(file: UploadedFile) -> bytes:
    """An upload's content, of which Streamlit then keeps no copy."""
    context: Any = get_script_run_ctx()
    content = file.getvalue()
    context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)
    file.close()
    return content


def drop_leftovers() -> None:
    """Let go of visitors who have left, and of downloads that no page offers any more.

    Streamlit drops an expired session only when the next one ends, and holds on to the last one
    that it served. On a quiet server, an upload would stay for ever.
    """
    sessions: Any = runtime.get_instance()._session_mgr
    for _, ended in sessions._session_storage._cache.expire():
        ended.session.shutdown()
        remains = ended.session.session_state
        remains.clear()
        remains._new_widget_state.widget_metadata.clear()  # callbacks hold pictures too
    if not sessions.num_active_sessions():  # the last page's variables live on as this module
        sys.modules["__main__"] = ModuleType("__main__")
    runtime.get_instance().media_file_mgr.remove_orphaned_files()
