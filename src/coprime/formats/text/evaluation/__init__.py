"""One evaluator for the trees of all languages. It computes on demand, and executes nothing."""
