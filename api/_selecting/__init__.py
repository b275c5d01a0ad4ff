"""What `select`, the commands and the selector share: from a user's terms to a problem and back."""
