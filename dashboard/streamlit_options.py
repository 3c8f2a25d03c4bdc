"""Streamlit's settings, and the one call into Streamlit that its manual does not describe.

The documented ways to set options (`streamlit run`, `App.run`) also open the server's socket, which
the dashboard must do itself to choose a free port and to stop its sweeps on the way out.
"""

from streamlit import config

from autoten_core.figures.theme import PALETTE

MAX_UPLOAD_MB = 2048

# Set here because a configuration file would not travel with the wheel.
OPTIONS = {
    "global.developmentMode": False,
    "browser.gatherUsageStats": False,
    "server.headless": True,
    "server.showEmailPrompt": False,
    "server.fileWatcherType": "none",
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    "server.maxUploadSize": MAX_UPLOAD_MB,
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "logger.level": "warning",
    "logger.enableRich": False,
    "client.toolbarMode": "viewer",
    "client.showErrorLinks": False,
    # A table's own CSV button would let a label that starts with "=" become a formula.
    "client.disableDataExport": True,
    "client.showSidebarNavigation": False,
    "theme.baseRadius": "0.5rem",
    "theme.headingFontSizes": ["1.9rem", "1.55rem", "1.25rem", "1.1rem", "1rem", "0.9rem"],
    "theme.headingFontWeights": [600] * 6,
    "theme.chartCategoricalColors": PALETTE,
    "theme.light.primaryColor": "#2569B3",
    "theme.light.backgroundColor": "#FFFFFF",
    "theme.light.secondaryBackgroundColor": "#F2F5F9",
    "theme.light.textColor": "#1D2530",
    "theme.light.grayColor": "#7D8796",
    "theme.light.grayTextColor": "#5B6675",
    "theme.dark.grayColor": "#7D8796",
    "theme.dark.grayTextColor": "#A3ADBB",
    "theme.dark.primaryColor": "#5A9FE8",
    "theme.dark.backgroundColor": "#11161D",
    "theme.dark.secondaryBackgroundColor": "#1D2530",
    "theme.dark.textColor": "#E8ECF2",
}


def apply(allowed_origin: str) -> None:
    """Set the options, over any that the user's own configuration files give."""
    options = {**OPTIONS, "server.corsAllowedOrigins": [allowed_origin]}
    try:
        from streamlit.web.bootstrap import load_config_options
    except ImportError:  # Set one by one, they do not outlast a reload of those files.
        for name, value in options.items():
            config.set_option(name, value)
    else:
        load_config_options(options)
