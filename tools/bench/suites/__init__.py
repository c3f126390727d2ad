"""Each suite measures one thing and returns a section of Markdown."""
