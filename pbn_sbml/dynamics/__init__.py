"""What a network does by itself, or under conditions and pins as a user types them.

`ends` lists where it can end, and `courses` follows it through time. The engines are in `analysis`.
"""
