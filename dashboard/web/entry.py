"""The script that Streamlit runs.

It has a folder to itself because Streamlit puts its script's folder on `sys.path`, and turns a
`pages` folder beside it into a menu.
"""

from dashboard.app import main

main()
