"""Pure functions from tables to Plotly figures, shared by the pages and the report."""
