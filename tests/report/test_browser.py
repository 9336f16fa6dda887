import base64
import os
from xml.etree import ElementTree

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import pbn_sbml

from brute import random_network
from documents import CURATED
from support import PAPER_TARGET, need_program

MARKUP = '<img src=x onerror="document.title=1"> &amp; \\N'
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
    assert browser.execute_script("return [...document.images].map(image => image.naturalWidth > 99)") == [True] * 2
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    return base64.b64decode(browser.find_element(By.ID, "network").get_attribute("src").partition(",")[2])


def labels(svg):
    return [element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_the_page_of_the_cell_cycle(browser, cell_cycle, tmp_path):
    svg = opened(browser, pbn_sbml.design(cell_cycle, PAPER_TARGET), tmp_path, command="pbn-sbml control ...")
    assert "Verified. 5 pins, proven optimal" in browser.find_element(By.ID, "verdict").text
    assert len(browser.find_elements(By.CSS_SELECTOR, "#pins tbody tr")) == 5
    assert browser.find_element(By.ID, "command").text == "pbn-sbml control ..."
    assert pbn_sbml.__version__ in browser.find_element(By.TAG_NAME, "footer").text
    assert sum(label.startswith("PIN") for label in labels(svg)) == 5
    assert b"stroke-dasharray" in svg


def test_markup_in_names_stays_text(browser, model, tmp_path):
    text = CURATED.replace("ERK 1/2", ESCAPED).replace("<rdf:Bag>", '<rdf:Bag><rdf:li rdf:resource="javascript:x()"/>')
    svg = opened(browser, pbn_sbml.design(model(text), {"Growth": 1}, indirect=True), tmp_path, title=MARKUP)
    assert browser.title == MARKUP
    assert MARKUP in browser.find_element(By.ID, "pins").text
    assert f"{MARKUP}=2".replace(" ", "") in "".join(labels(svg)).replace(" ", "")
    assert "own layout" in browser.page_source
    links = [link.get_attribute("href") for link in browser.find_elements(By.TAG_NAME, "a")]
    assert links == ["https://identifiers.org/uniprot:P28482"]


def test_only_part_of_a_big_network_is_drawn(browser, tmp_path):
    network, state = random_network(1, size=300, planted=True)
    svg = opened(browser, pbn_sbml.design(network, state, time_limit=0), tmp_path)
    assert "40 of 300 nodes" in browser.find_element(By.TAG_NAME, "figcaption").text
    assert len(labels(svg)) == 80


def test_the_batch_index_sorts_and_links(browser, saved, tmp_path):
    for size, name in ((10, "a & b#1"), (2, "b"), (9, "c")):
        saved("\n".join(f"x{n}, x{n}" for n in range(size)), f"in/{name}.bnet")
    pbn_sbml.run_batch(tmp_path / "in", tmp_path / "out")
    browser.get((tmp_path / "out" / "index.html").as_uri())
    for expected in (["2", "9", "10"], ["10", "9", "2"]):
        browser.find_element(By.XPATH, "//button[.='Pins']").click()
        assert [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "tbody td:nth-child(5)")] == expected
    browser.find_element(By.LINK_TEXT, "a & b#1.bnet").click()
    assert "10 pins" in browser.find_element(By.ID, "verdict").text


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("png", b"\x89PNG"), ("dot", b"digraph")])
def test_figures_need_no_program(cell_cycle, tmp_path, monkeypatch, suffix, start):
    monkeypatch.setenv("PATH", "")
    pbn_sbml.write_figure(pbn_sbml.design(cell_cycle, PAPER_TARGET, "exact"), tmp_path / f"figure.{suffix}")
    assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)
