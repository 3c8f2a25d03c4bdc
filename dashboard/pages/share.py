"""The view-only address of a run, or how to get one."""

from urllib.parse import urlencode, urljoin

import streamlit as st

from autoten_core.runs import Run
from dashboard import hosting, navigation


def share(run: Run) -> None:
    keys = hosting.current.keys
    if keys is None:
        st.markdown(
            "Only this computer can reach the dashboard. To let others explore this run, start it "
            "as below, and a view-only address will appear here."
        )
        st.code("autoten serve --host 0.0.0.0", language=None)
        return
    query = navigation.address() | {"run": run.id, "view": keys.view_key(run.id)}
    st.markdown(
        "Whoever has this address can explore and export this run, and cannot start, change or "
        "delete anything. It works until the server stops."
    )
    public = hosting.current.public_url
    address = urljoin(f"{public}/" if public else st.context.url or "", f"sweep?{urlencode(query)}")
    st.code(address, language=None, wrap_lines=True)
