"""Machine-checked proofs and the plugin audit."""
