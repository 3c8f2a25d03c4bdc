"""What every reader starts from: plain files, their rows of cells, numbers and dates."""
