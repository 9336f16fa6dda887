"""Rearranging a drawing so that it fills the page's frame with labels that can be read.

A layered drawing of a signalling network is often a long strip, and an author's layout is often too airy. Either
shrinks to nothing when it is fitted to the frame. Packing keeps what is above what, and what is left of what in a row.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate

Box = tuple[float, float, float, float]  # the centre, the width and the height
FRAME_WIDTH, FRAME_HEIGHT = 930, 640  # pixels, on a laptop
_ACROSS, _DOWN = 22, 30  # the least room between two boxes, through which the edges pass


def packed(boxes: Mapping[str, Box]) -> dict[str, Box]:
    """The boxes in rows, with as many rows as lets the frame show them largest. They are spread over all of it."""
    from_the_top = sorted(boxes, key=lambda node: (round(boxes[node][1]), boxes[node][0]))
    row_height = _DOWN + max(height for *_, height in boxes.values())

    def width_of(row: Sequence[str]) -> float:
        return sum(boxes[node][2] + _ACROSS for node in row)

    def in_rows(count: int) -> list[list[str]]:
        """Of about equal width."""
        rows: list[list[str]] = [[] for _ in range(count)]
        ends = list(accumulate(width_of([node]) for node in from_the_top))
        for node, end in zip(from_the_top, ends, strict=True):
            rows[int(count * (end - width_of([node]) / 2) / ends[-1])].append(node)
        return list(filter(None, rows))

    def frames_needed(rows: Sequence[Sequence[str]]) -> float:
        return max(max(map(width_of, rows)) / FRAME_WIDTH, len(rows) * row_height / FRAME_HEIGHT)

    most_rows = 2 + 3 * round(len(boxes) ** 0.5)  # boxes are wide, but more would leave the rows short
    rows = min(map(in_rows, range(1, most_rows)), key=frames_needed)
    size = max(frames_needed(rows), 1)
    placed = {}
    for number, row in enumerate(rows):
        left, gap = 0.0, _ACROSS + (size * FRAME_WIDTH - width_of(row)) / len(row)
        for node in sorted(row, key=lambda node: boxes[node][0]):
            *_, width, height = boxes[node]
            placed[node] = left + (gap + width) / 2, number * size * FRAME_HEIGHT / len(rows), width, height
            left += gap + width
    return {node: placed[node] for node in boxes}
