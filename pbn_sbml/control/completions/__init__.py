"""The share of the completions of a partly known network in which a treatment works. AEON's engine counts them.

`share` puts the question into AEON's terms, and `aeon_process` asks it. No proof rests on the answer.
"""
