import os
from itertools import combinations

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

import pbn_sbml

from brute import random_network
from documents import CURATED
from support import PAPER_TARGET, need_program

MARKUP = '</script><img src=x onerror="document.title=1"> &amp; \\N'
ESCAPED = MARKUP.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = need_program("chromium")
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    for flag in ["--headless", "--disable-gpu", "--no-first-run", "--window-size=1280,900", *QUIET, *as_root]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(need_program("chromedriver"))) as driver:
        yield driver


def opened(browser, design, tmp_path, **options):
    pbn_sbml.write_report(design, tmp_path / "report.html", **options)
    browser.get((tmp_path / "report.html").as_uri())
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.execute_script("return [...document.images].every(image => image.naturalWidth > 99)")
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(own => own.textContent.trim())"
    return browser.execute_script(script, selector)


def pins_drawn(browser):
    return sorted(texts(browser, ".node.pin text:not(.caption)"))


def view(browser):
    return [float(number) for number in browser.find_element(By.ID, "network").get_dom_attribute("viewBox").split()]


def test_the_page_of_the_cell_cycle(browser, cell_cycle, tmp_path):
    design = pbn_sbml.design(cell_cycle, PAPER_TARGET, alternatives=2)
    opened(browser, design, tmp_path, command="pbn-sbml control ...")
    assert "Verified. 5 pins, proven optimal" in browser.find_element(By.ID, "verdict").text
    assert len(browser.find_elements(By.CSS_SELECTOR, "#pins tbody tr")) == 5
    assert browser.find_element(By.ID, "command").text == "pbn-sbml control ..."
    assert pbn_sbml.__version__ in browser.find_element(By.TAG_NAME, "footer").text
    assert browser.find_elements(By.CSS_SELECTOR, ".edge.overridden")
    for number, own in reversed(list(enumerate((design, *design.alternatives)))):
        browser.find_elements(By.CSS_SELECTOR, "#designs button")[number].click()
        assert pins_drawn(browser) == sorted(f"{pin.node}={pin.level}" for pin in own.pins)

    pin = next(pin for pin in design.pins if not design.is_constant(pin))
    browser.find_element(By.XPATH, f"//*[@class='node pin'][contains(., '{pin.node}=')]").click()
    assert pin.controllers[0].rule.text() in texts(browser, "#details mark")[0]
    assert texts(browser, "#details code")[0] == cell_cycle.describe(pin.node)[0]

    slider, waiting = browser.find_element(By.ID, "step"), []
    for key in (Keys.HOME, *[Keys.RIGHT] * design.steps):
        slider.send_keys(key)
        waiting.append(len(texts(browser, ".node.waiting")))
    assert (waiting[0], waiting[-1], sorted(set(waiting), reverse=True)) == (9, 0, waiting)
    assert browser.get_log("browser") == []


def test_a_big_network_is_panned_zoomed_and_searched(browser, tmp_path):
    network, state = random_network(1, size=300, planted=True)
    opened(browser, pbn_sbml.design(network, state, time_limit=0), tmp_path)
    picture, whole = browser.find_element(By.ID, "network"), view(browser)
    assert len(texts(browser, ".node")) == 300
    assert picture.size["height"] < browser.execute_script("return innerHeight")
    picture.send_keys("+", Keys.RIGHT)
    assert view(browser)[2] < whole[2] and view(browser)[0] > whole[0]
    picture.send_keys("0")
    assert view(browser) == whole
    ActionChains(browser).drag_and_drop_by_offset(picture, 50, 0).perform()
    assert view(browser)[0] < whole[0]
    browser.find_element(By.ID, "search").send_keys("N27", Keys.ENTER)
    assert texts(browser, "#details h3") == [f"n27 = {state['n27']}"]
    assert len(texts(browser, ".node.found")) == 11 and view(browser)[2] < whole[2]


def test_only_part_of_a_huge_network_is_drawn(browser, tmp_path):
    network, state = random_network(1, size=1100, planted=True)
    opened(browser, pbn_sbml.design(network, state, time_limit=0), tmp_path)
    assert "40 of 1100 nodes" in browser.find_element(By.TAG_NAME, "figcaption").text


def test_the_chance_screen_moves_the_pins_and_reads_without_scripts(browser, cell_cycle, tmp_path):
    options = {"noise": 0.01, "update": "synchronous", "alternatives": 3, "indirect": True, "max_pins": 1}
    design = pbn_sbml.design(cell_cycle, "Rb | !CycB", "chance", **options)
    opened(browser, design, tmp_path)
    assert "Verified" not in browser.page_source
    assert [image.get_attribute("id") for image in browser.find_elements(By.TAG_NAME, "img")] == [
        "screen",
        "by-size",
        "convergence",
    ]
    Select(browser.find_element(By.ID, "choice")).select_by_index(2)
    assert pins_drawn(browser) == [f"{pin.node}={pin.level}" for pin in design.alternatives[1].pins]
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        browser.refresh()
        assert design.pins[0].node in browser.find_element(By.CSS_SELECTOR, ".node.pin").text
        assert f"{design.chance:.4f}" in browser.find_element(By.ID, "designs").text
        assert not browser.find_element(By.ID, "search").is_displayed()
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})


@pytest.mark.parametrize("target", ["Apoptosis=1", "steady:1"])
def test_the_network_fills_its_frame_with_labels_that_can_be_read(browser, tmp_path, target):
    opened(browser, pbn_sbml.design(pbn_sbml.read("pyboolnet:grieco_mapk"), target), tmp_path)
    script = "return [...document.querySelectorAll(arguments[0])].map(own => own.getBoundingClientRect().toJSON())"
    [frame], boxes = (browser.execute_script(script, selector) for selector in ("#network", ".node rect:first-child"))
    for low, high in (("left", "right"), ("top", "bottom")):
        drawn = max(box[high] for box in boxes) - min(box[low] for box in boxes)
        assert 0.8 < drawn / (frame[high] - frame[low]) <= 1
    assert 12 * browser.execute_script("return document.getElementById('network').getScreenCTM().a") >= 10  # pixels
    for one, other in combinations(boxes, 2):
        assert any(
            a[high] <= b[low]
            for a, b in ((one, other), (other, one))
            for low, high in (("left", "right"), ("top", "bottom"))
        )


def test_markup_in_names_stays_text(browser, model, tmp_path):
    text = CURATED.replace("ERK 1/2", ESCAPED).replace("<rdf:Bag>", '<rdf:Bag><rdf:li rdf:resource="javascript:x()"/>')
    opened(browser, pbn_sbml.design(model(text), {"Growth": 1}, indirect=True), tmp_path, title=MARKUP)
    browser.find_element(By.ID, "search").send_keys("</script>", Keys.ENTER)
    assert (browser.title, texts(browser, "#details h3")) == (MARKUP, [f"{MARKUP} = 2"])
    assert MARKUP in browser.find_element(By.ID, "pins").text
    assert f"{MARKUP}=2".replace(" ", "") in "".join(texts(browser, ".node text")).replace(" ", "")
    assert "own layout" in browser.page_source
    links = [link.get_attribute("href") for link in browser.find_elements(By.TAG_NAME, "a")]
    assert links == ["https://identifiers.org/uniprot:P28482"] * 2


def test_the_batch_index_sums_up_sorts_and_filters(browser, saved, tmp_path):
    for size, name in ((10, "a & b#1"), (2, "b"), (9, "c")):
        saved("\n".join(f"x{n}, x{n}" for n in range(size)) + " | (x8 & x0)" * (name == "c"), f"in/{name}.bnet")
    saved("x, (", "in/d.bnet")
    pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out")
    browser.get((tmp_path / "out" / "index.html").as_uri())
    for expected in (["2", "9", "10"], ["10", "9", "2"]):
        browser.find_element(By.XPATH, "//button[.='Pins']").click()
        assert [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#results td:nth-child(5)")] == [
            *expected,
            "",
        ]
    assert "2 to 10, median 9; 3 of 3 designs proven optimal" in browser.find_element(By.ID, "overview").text
    for name, typed, models in [
        ("nodes_from", "3", ["a & b#1.bnet", "c.bnet"]),
        ("pins_to", "2", ["b.bnet"]),
        ("status", "invalid", ["d.bnet"]),
        ("finding", "unused", ["c.bnet"]),
    ]:
        browser.get((tmp_path / "out" / "index.html").as_uri())
        browser.find_element(By.NAME, name).send_keys(typed)
        assert texts(browser, "#results td:first-child") == models
    browser.get((tmp_path / "out" / "index.html").as_uri())
    browser.find_element(By.LINK_TEXT, "a & b#1.bnet").click()
    assert "10 pins" in browser.find_element(By.ID, "verdict").text


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("dot", b"digraph")])
def test_figures_need_no_program(cell_cycle, tmp_path, monkeypatch, suffix, start):
    monkeypatch.setenv("PATH", "")
    pbn_sbml.write_figure(pbn_sbml.design(cell_cycle, PAPER_TARGET, "exact"), tmp_path / f"figure.{suffix}")
    assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)


def test_the_page_of_a_screen(browser, model, tmp_path):
    network = model("A, A\nB, B\nC, C\nDie, !A & !B\nGrow, (A | B) & C")
    panel = {MARKUP: "A=0", "b": "B=0", "c": "C=0"}
    pbn_sbml.write_screen(pbn_sbml.screen(network, drugs=panel, max_pins=2, doses=[0.5, 1]), tmp_path / "screen.html")
    browser.get((tmp_path / "screen.html").as_uri())
    assert texts(browser, "#heat tbody th")[:3] == ["untreated", MARKUP, "b"]
    assert (texts(browser, "#matrix button"), texts(browser, "#pair h3")) == (
        ["-0.67", "0.00", "0.00"],
        [f"{MARKUP} + b"],
    )
    browser.find_elements(By.CSS_SELECTOR, "#matrix button")[2].click()
    assert (texts(browser, "#pair h3"), len(texts(browser, "#pair polyline"))) == (["b + c"], 3)
    Select(browser.find_element(By.NAME, "kind")).select_by_value("bliss")
    assert texts(browser, "#matrix button")[0] == "-0.44"
    browser.find_elements(By.CSS_SELECTOR, "#heat thead th")[2].click()
    assert texts(browser, "#heat tbody th")[:2] == ["untreated", "c"]
    assert (browser.get_log("browser"), browser.title) == ([], "Screen")


def test_the_page_of_a_cohort(browser, model, tmp_path):
    networks = {MARKUP: model("A, A\nB, B\nGrow, A"), "other": model("A, A\nB, B\nGrow, B & !A")}
    found = pbn_sbml.screen(networks, drugs={MARKUP: "A=0", "b": "B=0"}, readout="Grow", over="steady")
    pbn_sbml.write_screen(found, tmp_path / "screen.html")
    browser.get((tmp_path / "screen.html").as_uri())
    assert texts(browser, ".members tbody th") == [MARKUP, "other"]
    assert texts(browser, ".members tbody td") == [
        MARKUP,
        "none",
        "0.50",
        "0.00",
        "0.50",
        "b",
        MARKUP,
        "0.25",
        "0.50",
        "0.00",
    ]
    assert (browser.get_log("browser"), browser.title) == ([], "Screen")


def test_the_page_of_a_design_with_drugs(browser, model, tmp_path):
    design = pbn_sbml.design(model("A, A\nB, B\nOut, A | B"), "Out=0", drugs={MARKUP: "A=0,B:Out%0"})
    opened(browser, design, tmp_path)
    assert texts(browser, "#pins tbody th") == ["A=0", "B:Out%0"]
    assert texts(browser, "#pins tbody td")[0] == f"by {MARKUP}"
