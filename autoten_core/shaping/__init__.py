"""The steps from a table to a tensor, and from a tensor to a prepared one."""
