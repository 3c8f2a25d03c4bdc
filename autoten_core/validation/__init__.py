"""How good a model is: CORCONDIA, and the evidence beside it."""
