"""In situ readers, match-ups and statistics."""
