"""The browser dashboard and the command line. The mathematics lives in autoten_core."""
