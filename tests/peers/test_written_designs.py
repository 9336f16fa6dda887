"""Every kind of design in every format: what we say of the file is what enumeration, and its own program, find."""

import json
import subprocess
import sys
from functools import cache
from itertools import count, product

import pytest
from programs import maboss_end

import pbn_sbml
from pbn_sbml.export.guarantee import file_guarantee
from pbn_sbml.formats.catalogue import WRITTEN
from pbn_sbml.formats.conditions import proved_start
from pbn_sbml.formats.flatten import flatten
from pbn_sbml.model.update import UPDATES

from brute import Tables, partial, random_network
from support import caught, tool

EXACT = {"method": "exact", "indirect": True}
CHANCE = {"method": "chance", "indirect": True, "max_pins": 1}
KINDS = {
    "minimal": {},
    "fas": {"method": "fas"},
    "given": {"given": True},
    "start": {"start": True, "indirect": True},
    "start and given": {"start": True, "given": True},
    "temporary": {"temporary": True},
    "asynchronous": EXACT,
    "synchronous": EXACT | {"update": "synchronous"},
    "exact from a start": EXACT | {"start": True},
    "exact and temporary": {"method": "exact", "temporary": True},
    "temporary from a start": {"method": "exact", "temporary": True, "start": True},
    "pulse": {"pulse": True, "start": True},
    "exact pulse": {"method": "exact", "pulse": True, "start": True},
    "edges": {"edges": True, "only": []},
    "chance with edges": CHANCE | {"edges": True, "only": []},
    "chance": CHANCE,
    "chance from a start, at a time": CHANCE | {"start": True, "at": 2},
    "chance with noise": CHANCE | {"noise": 0.05},
    "synchronous chance with noise": CHANCE | {"noise": 0.05, "update": "synchronous"},
}
# Whether the network is multi-valued, and whether it has variants.
NETWORKS = [(False, False), (False, True), (True, True)]


def seeded_design(options, multi_valued, probabilistic):
    """The first that has a pin and, where the method could do better, no proof by forcing from every state.

    One of the synchronous designs must fail under asynchronous updates.
    """
    for seed in range(2000):
        network, state = random_network(seed, 3 if multi_valued else 4, multi_valued, planted=True)
        network, target = network if probabilistic else flatten(network, {}), partial(state, seed)
        others = [{node: level} for node, level in state.items() if node not in target]
        levels = {name: other for name, other in zip(("start", "given"), others, strict=False) if name in options}
        has_the_shape = (network.is_boolean, network.is_probabilistic) == (not multi_valued, probabilistic)
        if not has_the_shape or levels.keys() != {"start", "given"} & options.keys():
            continue
        try:
            design = pbn_sbml.design(network, target, **options | levels)
        except pbn_sbml.NoDesignError:
            continue
        could_do_better = options.get("method") == "exact" or options.keys() == {"start", "indirect"}
        tables = Tables(design.controlled)
        if not design.interventions or (could_do_better and tables.forces(design.target, {})):
            continue
        needs_its_mode = options.get("update") and not probabilistic and not design.measurement
        if not (needs_its_mode and tables.converges(design.target, "asynchronous")):
            return design
    raise AssertionError(f"no seed gives a design with {options}")


@cache
def designs():
    return {(kind, *shape): seeded_design(KINDS[kind], *shape) for kind, shape in product(KINDS, NETWORKS)}


def level(state, node):
    """Where the node is booleanised, its bits count up to their first gap."""
    return state[node] if node in state else next(n for n in count() if not state.get(f"{node}_b{n + 1}"))


def in_target(design):
    return lambda state: all(level(state, node) == wanted for node, wanted in design.target.items())


def converges(network, design, entry):
    """From the file's initial levels, in the mode of its program, or else in both."""
    start = {node.id: node.initial for node in network if node.initial is not None}
    modes = [entry.update] if entry.update else UPDATES
    return all(Tables(network).converges(in_target(design), mode, start=start) for mode in modes)


def written(name, folder, keep=lambda design: True):
    """Each design, its file, and what we say of that file."""
    for number, design in enumerate(filter(keep, designs().values())):
        path = folder / f"m{number}{WRITTEN[name].suffixes[0]}"
        _, warnings = caught(pbn_sbml.write, design, path)
        guarantee = file_guarantee(design.controlled, WRITTEN[name])
        assert guarantee.holds or guarantee.explanation in warnings
        yield design, path, guarantee


@pytest.mark.parametrize("name", WRITTEN)
def test_what_we_say_of_the_file_is_true(tmp_path, name):
    entry, said = WRITTEN[name], set()
    # An archive holds the SBML that is tested here anyway, and a report that is slow to draw.
    for design, path, guarantee in written(name, tmp_path, lambda design: name != "omex" or design.pulse):
        back = pbn_sbml.read(path)
        said.add(guarantee.holds)
        if "design" in entry.holds:
            assert (guarantee.holds, back.applied) == (True, design)
            assert pbn_sbml.verify(back)
        elif not design.measurement:
            assert guarantee.holds == converges(back, design, entry), (design, path)
        elif guarantee.holds:
            bits = (f"{n}_b{k}" for n in design.target for k in range(1, design.original[n].max_level + 1))
            target = {bit: int(int(bit[-1]) <= design.target[bit[:-3]]) for bit in bits if bit in back}
            target |= {node: wanted for node, wanted in design.target.items() if node in back}
            verdict = pbn_sbml.verify(back, target, chance=True, at=design.at, update=entry.update)
            assert verdict.chance.value == pytest.approx(design.chance, abs=1e-6)
    assert said == ({True} if "design" in entry.holds else {True, False, None})


def test_maboss_runs_each_as_we_say(tmp_path):
    for design, path, guarantee in written("maboss", tmp_path):
        names = pbn_sbml.read(path).max_levels
        if design.at:  # MaBoSS reports the last tick of its run
            cfg = path.with_suffix(".cfg")
            cfg.write_text(cfg.read_text().replace("time_tick = 1;", "time_tick = 0.01;"))
        ends = maboss_end(path).items()
        share = sum(share for on, share in ends if in_target(design)({node: int(node in on) for node in names}))
        if guarantee.holds:
            assert share == pytest.approx(design.chance if design.measurement else 1, abs=0.025), (design, path)
        elif guarantee.holds is False:
            assert share < 0.999


def test_aeon_runs_each_as_we_say(tmp_path):
    aeon = tool("biodivine_aeon")
    for design, path, guarantee in written("aeon", tmp_path, lambda design: not design.measurement):
        graph = aeon.AsynchronousGraph(aeon.BooleanNetwork.from_file(str(path)))
        found = (vertex for attractor in aeon.Attractors.attractors(graph) for vertex in attractor.vertices())
        assert all(in_target(design)(vertex.to_named_dict()) for vertex in found) == guarantee.holds


def chances_of_1(network):
    return [float(chances.get(1, 0)) for by_node in Tables(network).headings.values() for chances in by_node]


@pytest.mark.parametrize("name", ["boolnet", "bnet", "sbml"])
def test_boolnet_has_the_transitions_that_were_checked(r, tmp_path, name):
    script = """for (file in commandArgs(TRUE)) {
      net <- if (grepl("sbml$", file)) loadSBML(file) else loadNetwork(file)
      n <- length(net$genes)
      for (number in 1:2^n - 1) {
        state <- number %/% 2^(n:1 - 1) %% 2
        if (inherits(net, "BooleanNetwork")) cat(unlist(stateTransition(net, state)), "") else for (gene in 1:n) {
          rules <- net$interactions[[gene]]
          cat(sum(sapply(seq_along(rules), function(k) rules[[k]]$probability *
            stateTransition(net, state, "probabilistic", chosenFunctions = replace(rep(1, n), gene, k))[gene])), "") } }
      cat("\\n") }"""
    files = list(written(name, tmp_path, lambda design: name != "sbml" or design.original.is_boolean))
    for (design, path, guarantee), line in zip(files, r(script, *(path for _, path, _ in files)), strict=True):
        ours = pbn_sbml.read(path)
        if name == "sbml":  # BoolNet sees the likeliest variants, and holds an input at its initial level
            start = proved_start(design) if design.sets_start else {}
            inputs = {node: level for node, level in start.items() if not ours[node].variants}
            ours = flatten(ours, {}).holding(inputs | ({design.switch: 1} if design.switch else {}))
            if not design.measurement:
                works = Tables(ours).converges(
                    design.target, design.update or "synchronous", start=proved_start(design)
                )
                assert works == ("run only one" not in guarantee.explanation)
        assert list(map(float, line.split())) == pytest.approx(chances_of_1(ours))


def test_pyboolnet_has_the_transitions_that_were_checked(tmp_path):
    script = (
        "import itertools, json, sys; from pyboolnet.state_transition_graphs import successor_synchronous as step\n"
        "for path in sys.argv[1:]:\n"
        "    primes = json.load(open(path))\n"
        "    states = (dict(zip(primes, levels)) for levels in itertools.product((0, 1), repeat=len(primes)))\n"
        "    print([step(primes, state)[node] for state in states for node in primes])"
    )
    paths = [path for _, path, _ in written("primes", tmp_path)]
    lines = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True).stdout
    assert list(map(json.loads, lines.splitlines())) == [chances_of_1(pbn_sbml.read(path)) for path in paths]


@pytest.mark.parametrize("name", ["xlsx", "csv"])
def test_tabularqual_has_the_rules_and_the_start(tmp_path, name):
    """It has no variants, which writing warns of."""
    convert = tool("tabularqual").convert_spreadsheet_to_sbml
    for design, path, guarantee in written(name, tmp_path, lambda design: not design.original.is_probabilistic):
        convert(str(path).removesuffix(".csv"), str(tmp_path / "theirs.sbml"), print_messages=False, validate=False)
        theirs = pbn_sbml.read(tmp_path / "theirs.sbml")
        assert theirs == design.controlled
        assert design.measurement or guarantee.holds == converges(theirs, design, WRITTEN[name])


@pytest.mark.parametrize("name", ["sbml", "zginml", "ginml"])
def test_ginsim_has_the_likeliest_rules_and_the_start(ginsim, tmp_path, name):
    for design, path, _ in written(name, tmp_path):
        theirs = pbn_sbml.read(ginsim(path, tmp_path / "theirs.zginml"))
        assert flatten(theirs, {}) == flatten(design.controlled, {})
        if name == "zginml" and design.start and not design.given:
            start = design.start | design.levels_set_at_once
            dropped = start.keys() - theirs.named_states["pbn_sbml_start"].keys()  # inputs, in a state of other nodes
            assert theirs.named_states["pbn_sbml_start"].items() <= start.items() and dropped <= {*theirs.inputs}
