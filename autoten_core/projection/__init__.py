"""New entries of one mode, scored by a model whose other modes are held fixed."""
