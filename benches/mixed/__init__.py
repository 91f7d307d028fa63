"""Problems with real, whole and unordered variables: small budgets, large ones, and noise."""
