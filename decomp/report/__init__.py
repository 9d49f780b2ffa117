"""One self-contained page about a result. It holds no script, and loads nothing."""
