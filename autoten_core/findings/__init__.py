"""A fitted model as records and tidy tables. `autoten_core.wording` puts them into words."""
