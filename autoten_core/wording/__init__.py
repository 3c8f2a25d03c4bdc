"""Findings in words: the titles and sentences of the page, the report and the exports."""
