"""The frame around every page: the steps, the look, and errors as sentences."""

from pathlib import Path

import streamlit as st

from autoten_core.data.errors import InputError
from dashboard import hosting, navigation, state
from dashboard.spelling import for_page

WEB = Path(__file__).parent / "web"


def main() -> None:
    if not hosting.current.guarded:
        return _say_what_to_run()
    if owner := state.can_edit():
        hosting.keep_warm()
    names = [name for name in navigation.TITLES if owner or name not in navigation.OWNER_ONLY]
    # Streamlit serves its default page at "/" only, so that page merely leads to the first.
    first = "sweep" if "run" in st.query_params else names[0]
    home = st.Page(lambda: navigation.go(first), title="AutoTen", url_path="home", default=True)
    shown = st.navigation([home, *map(navigation.page, names)], position="hidden")
    st.set_page_config(f"{shown.title} · AutoTen", WEB / "icon.svg", layout="wide")
    st.html(WEB / "frame.css")
    with st.container(key="menu", horizontal=True, vertical_alignment="center", gap="xxsmall"):
        st.html("<b class='brand'>AutoTen</b>", width="content")
        navigation.draw_steps(names, shown.url_path)
        if not owner:
            st.badge("View only", color="gray")
        scripts = "".join((WEB / name).read_text() for name in ("save_svg.js", "server_down.js"))
        st.html(f"<script>{scripts}</script>", unsafe_allow_javascript=True)
    navigation.draw_tabs(shown.url_path)
    if refusal := st.session_state.pop("refusal", None):
        show_error(refusal)
    try:
        shown.run()
    except InputError as error:
        show_error(error)
        if owner and "run" in st.query_params and shown.url_path not in navigation.OWNER_ONLY:
            navigation.link("runs", "See all runs", ":material/history:")


def _say_what_to_run() -> None:
    """`streamlit run` listens to the whole network without our gate, so it gets no page."""
    print("AutoTen has its own server. Press Ctrl-C, then run: autoten", flush=True)
    st.navigation([st.Page(lambda: None, title="AutoTen")], position="hidden")
    st.header("Start AutoTen with its own command", anchor=False)
    st.write(
        "`streamlit run` would open your files to everyone on your network. "
        "Press Ctrl-C in the terminal, then run:"
    )
    st.code("autoten", language=None)


def show_error(error: Exception) -> bool:
    """Show a failure as a sentence. Streamlit also calls this for callbacks and fragments."""
    if isinstance(error, InputError):
        sentence: str = error.note
    elif isinstance(error, OSError):
        sentence = (
            f"A file could not be read or written ({error.strerror or error}); check the free "
            "space and permissions of the runs folder, then reload."
        )
    else:
        sentence = (
            f"AutoTen met an unexpected error ({type(error).__name__}: {error}); reload the page. "
            "Finished results are safe, and the terminal has the details."
        )
    st.error(for_page(sentence), icon=":material/error:")
    return True


if __name__ == "__main__":
    main()
