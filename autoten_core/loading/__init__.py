"""Reading, inference and building joined into one way from a source to a tensor."""
