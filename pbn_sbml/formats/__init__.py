"""Model files in and out. `catalogue` says what each format holds; `reading` and `writing` are the way in."""
