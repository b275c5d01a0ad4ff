"""The paper's claims, checked by machine."""
