"""How `value` and `is_independent` are called: counted, cached, in parallel, and watched."""
