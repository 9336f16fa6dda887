"""Attractors, steady states and trap spaces as a table that fits a terminal, and as a whole in CSV."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from pbn_sbml.analysis.rules import as_ranges
from pbn_sbml.errors import counted, located
from pbn_sbml.model.display import shortened
from pbn_sbml.model.networks.levels import EVERY_OTHER_NODE, split_list
from pbn_sbml.model.networks.network import PBN
from pbn_sbml.model.networks.node import Levels
from pbn_sbml.model.networks.outputs import output_nodes
from pbn_sbml.report.data import csv_line
from pbn_sbml.report.text import table

Ranges = Mapping[str, Sequence[int]]  # the levels that each node takes
Numbered = Mapping[int, Ranges]

_ALL_UP_TO = 20  # nodes, which are printed even if they never vary
_MOST_NODES = 40  # unless the inputs and outputs alone are more
_LONGEST_LABEL = 32
_GAP = 2  # between two columns


class LevelTable:
    """`show` names the nodes to print. Without it, they are the inputs, the outputs, and those that differ."""

    def __init__(self, network: PBN, show: Sequence[str], width: int) -> None:
        self._network, self._width = network, width
        self._asked = self._named(show)

    @cached_property
    def _inputs_and_outputs(self) -> list[str]:
        """An input that a design has pinned is still one to the reader."""
        network = self._network
        inputs = {*network.inputs, *network.uncontrolled().inputs}
        return list(dict.fromkeys([*(node.id for node in network if node.id in inputs), *output_nodes(network)]))

    @cached_property
    def _nodes(self) -> list[str]:
        return list(dict.fromkeys([*self._inputs_and_outputs, *self._network.max_levels]))

    def _named(self, show: Sequence[str]) -> list[str]:
        with_commas = {name for node in self._network for name in (node.id, node.name) if "," in name}
        nodes: list[str] = []
        with located("--show"):
            for name in split_list(",".join(show), with_commas):
                nodes += self._nodes if name == EVERY_OTHER_NODE else [self._network.names.resolve(name)]
        return list(dict.fromkeys(nodes))

    def lines(self, heading: str, found: Numbered, sizes: Mapping[int, str] | None = None) -> list[str]:
        """Each entry is called `heading` and its number. Its size is printed beside it where there is room."""
        if not found:
            return []
        differing = self._differing(found) if len(found) > 1 else self._nodes
        nodes = self._asked or self._most_telling(differing)
        header = [heading.strip(": "), *(["states"] if sizes else []), *map(self._label, nodes)]
        rows = [
            [f"{heading}{number}", *([sizes[number]] if sizes else []), *self._cells(nodes, ranges)]
            for number, ranges in found.items()
        ]
        lines = table([header, *rows], indent="")
        if max(map(len, lines)) > self._width:
            lines = [*self._nodes_down_the_side(heading.strip(), nodes, found), *self._size_lines(heading, sizes or {})]
        if any("*" in self._cells(nodes, ranges) for ranges in found.values()):
            lines.append("A * marks a node that takes both levels.")
        return lines if self._asked else [*lines, *self._left_out_lines(nodes, differing, len(found))]

    def cycle_lines(self, name: str, cycle: Sequence[Levels]) -> list[str]:
        """The nodes that move in it, step by step."""
        steps = dict(enumerate(map(as_ranges, cycle), 1))
        nodes = self._asked or self._differing(steps)
        opening = f"{name} goes through these {len(cycle)} states in order, and then starts again:"
        return ["", *self._wrapped(opening), *self._nodes_down_the_side("state", nodes, steps)]

    def csv_header(self, *first_headings: str) -> str:
        return csv_line([*first_headings, *map(self._network.label, self._nodes)])

    def csv_row(self, ranges: Ranges, *first_cells: object) -> str:
        """A spreadsheet would take 1/2 for a date."""
        return csv_line([*first_cells, *(" or ".join(map(str, ranges[node])) for node in self._nodes)])

    def _wrapped(self, sentence: str) -> list[str]:
        return textwrap.wrap(sentence, self._width, break_long_words=False, break_on_hyphens=False)

    def _differing(self, found: Numbered) -> list[str]:
        """A node that oscillates counts too, even if it does so in all of them."""
        return [node for node in self._nodes if len({level for ranges in found.values() for level in ranges[node]}) > 1]

    def _most_telling(self, differing: Sequence[str]) -> list[str]:
        if len(self._nodes) <= _ALL_UP_TO:
            return self._nodes
        first = self._inputs_and_outputs
        return list(dict.fromkeys([*first, *differing]))[: max(_MOST_NODES, len(first))]

    def _nodes_down_the_side(self, heading: str, nodes: Sequence[str], found: Numbered) -> list[str]:
        """A column for each entry, in as many blocks as the width needs."""
        labels = [heading, *map(self._label, nodes)]
        room = self._width - max(map(len, labels))
        blocks: list[list[list[str]]] = []
        used = room
        for number, ranges in found.items():
            column = [str(number), *self._cells(nodes, ranges)]
            width = _GAP + max(map(len, column))
            if not blocks or used + width > room:
                blocks.append([])
                used = 0
            blocks[-1].append(column)
            used += width
        lines = [line for block in blocks for line in ("", *table(list(zip(labels, *block, strict=True)), indent=""))]
        return lines[1:]

    def _size_lines(self, heading: str, sizes: Mapping[int, str]) -> Iterator[str]:
        several = [f"{heading}{number} has {size}" for number, size in sizes.items() if size != "1"]
        if several:
            others = " The others are steady." if len(several) < len(sizes) else ""
            yield from self._wrapped(f"Number of states: {'; '.join(several)}.{others}")
        elif sizes:
            yield "It is steady." if len(sizes) == 1 else "All of them are steady."

    def _left_out_lines(self, nodes: Sequence[str], differing: Sequence[str], entries: int) -> list[str]:
        if not (left_out := set(self._nodes) - set(nodes)):
            return []
        sentence = f"Left out: {counted(len(left_out), 'node')}"
        if entries > 1:
            varying = len(left_out.intersection(differing))
            sentence += f", of which {varying or 'none'} {'vary' if varying > 1 else 'varies'}"
        return self._wrapped(f"{sentence}. --show picks the nodes, and --csv has them all.")

    def _label(self, node: str) -> str:
        return shortened(self._network.label(node), _LONGEST_LABEL)

    def _cells(self, nodes: Sequence[str], ranges: Ranges) -> list[str]:
        def cell(node: str) -> str:
            takes_both_levels = self._network[node].max_level == 1 and len(ranges[node]) > 1
            return "*" if takes_both_levels else "/".join(map(str, ranges[node]))

        return list(map(cell, nodes))
