"""Model files in and out. `table` says what each format holds; `reading` and `writing` are the way in."""
