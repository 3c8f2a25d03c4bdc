"""From a table to a tensor, with a proposal before and advice after."""
