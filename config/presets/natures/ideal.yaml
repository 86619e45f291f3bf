# The truth is the scene itself, in the retrieval's own forward model.
{}
