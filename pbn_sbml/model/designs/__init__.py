"""Controllers, pins and designs."""
