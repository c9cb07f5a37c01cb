"""The machinery of exact proof. `derivations.zero` and `derivations.signs` are its front."""
