"""Someone at the explorer's page, in Chromium or in Firefox."""

import re
import shutil
import time
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest

DESKTOP, PHONE = 1280, 380


class Reader:
    """What a reader does. Each browser supplies the few things that these rest on."""

    def wait(self):
        self.until("document.querySelector('main').ariaBusy === 'false'")

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not self.run(condition):
            assert time.monotonic() < deadline, condition
            time.sleep(0.02)

    def visit(self, where=None, **view):
        filters = {f"where.{key}": labels for key, labels in (where or {}).items()}
        address = urlencode({key.rstrip("_"): value for key, value in (view | filters).items()}, doseq=True)
        self.run(f"(history.pushState(null, '', '#{address}'), dispatchEvent(new Event('hashchange')))")
        self.wait()

    def open(self, words):
        """The first variable that a search finds."""
        self.type("#search", words)
        self.click("#variables a")

    def each(self, selector, part="textContent"):
        return self.run(f"[...document.querySelectorAll({selector!r})].map((each) => each.{part})")

    def text(self, selector):
        return self.each(selector, "innerText")[0]

    def shows(self, selector):
        return any(self.each(selector, "checkVisibility()"))

    def chosen(self, menu):
        return self.each(menu, "selectedOptions[0].text")[0]

    def table(self, within="#table"):
        header, *rows = self.each(f"{within} tr", "cells && [...each.cells].map((cell) => cell.textContent)")
        return pd.DataFrame([row[1:] for row in rows], [row[0] for row in rows], header[1:])

    def card(self, title):
        """A headline's figure and its gloss."""
        cards = self.each(".card", "innerText")
        return next(each for each in cards if each.startswith(title)).split("\n")[1:3]

    def traces(self):
        return self.run("document.getElementById('chart').data")

    def numbers(self, button="#save-numbers"):
        return pd.read_csv(self.download(button))

    def point_at(self, x, y):
        """The hover text at a place in the chart, given in its own units."""
        where = f"""(() => {{
            const chart = document.getElementById("chart");
            chart.scrollIntoView({{ block: "center" }});
            const [{{ left, top }}, {{ xaxis, yaxis }}] = [chart.getBoundingClientRect(), chart._fullLayout];
            return [left + xaxis._offset + xaxis.l2p({x}), top + yaxis._offset + yaxis.l2p({y})];
        }})()"""
        self.move(1, 1)
        self.until("!document.querySelector('.hovertext')")
        self.move(*self.run(where))
        self.until("Boolean(document.querySelector('.hovertext'))")
        return " ".join(self.each(".hovertext tspan.line"))


class Chromium(Reader):
    """Requests for anything but the page itself are stopped and noted as faults."""

    def __init__(self, browser, url, width=DESKTOP):
        self.faults = []
        self.page = browser.new_page(viewport={"width": width, "height": 800})
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", lambda line: "Security Policy" in line.text and self.faults.append(line.text))
        self.page.route(lambda asked: not asked.startswith((url, "blob:", "data:")), self._stop)
        self.page.set_default_timeout(120_000)
        self.page.goto(url)
        self.wait()

    def _stop(self, route):
        self.faults.append(route.request.url)
        route.abort()

    def run(self, expression):
        return self.page.evaluate(expression)

    def choose(self, menu, label):
        self.page.select_option(menu, label=label)
        self.wait()

    def click(self, selector):
        self.page.click(selector)
        self.wait()

    def type(self, selector, words):
        self.page.fill(selector, words)

    def move(self, x, y):
        self.page.mouse.move(x, y)

    def download(self, button):
        with self.page.expect_download() as saved:
            self.page.click(button)
        return saved.value.path()

    def close(self):
        self.page.close()


class Firefox(Reader):
    def __init__(self, url, downloads, width=DESKTOP):
        webdriver = pytest.importorskip("selenium.webdriver", reason="selenium is not installed")
        program, driver = shutil.which("firefox-esr") or shutil.which("firefox"), shutil.which("geckodriver")
        if not (program and driver):
            pytest.skip("Firefox and geckodriver are not both on the path")
        options = webdriver.FirefoxOptions()
        options.binary_location = program
        options.add_argument("-headless")
        options.set_preference("browser.download.folderList", 2)
        options.set_preference("browser.download.dir", str(downloads))
        options.set_preference("browser.download.alwaysOpenPanel", False)
        self.downloads = downloads
        self.driver = webdriver.Firefox(options, webdriver.FirefoxService(driver))
        self.driver.set_window_size(width, 900)
        self.driver.get(url)
        self.run("(window.faults = [], addEventListener('error', (error) => faults.push(error.message)))")
        self.wait()

    @property
    def faults(self):
        return self.run("faults.splice(0)")

    def run(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def _find(self, selector):
        return self.driver.find_element("css selector", selector)

    def choose(self, menu, label):
        options = self._find(menu).find_elements("tag name", "option")
        options[self.each(f"{menu} option").index(label)].click()
        self.wait()

    def click(self, selector):
        self._find(selector).click()
        self.wait()

    def type(self, selector, words):
        self._find(selector).clear()
        self._find(selector).send_keys(words)

    def move(self, x, y):
        from selenium.webdriver.common.actions.action_builder import ActionBuilder

        actions = ActionBuilder(self.driver, duration=0)
        actions.pointer_action.move_to_location(round(x), round(y))
        actions.perform()

    def download(self, button):
        for old in self.downloads.iterdir():
            old.unlink()
        self._find(button).click()
        for _ in range(600):
            saved = list(self.downloads.iterdir())
            if len(saved) == 1 and saved[0].suffix != ".part" and saved[0].stat().st_size:
                return saved[0]
            time.sleep(0.1)
        raise AssertionError("Nothing was downloaded.")

    def close(self):
        self.driver.quit()


def assert_printed(text, value):
    """The figure on screen is the value, rounded to the decimals shown."""
    if np.isnan(value):
        assert text == "–"
        return
    figure = re.sub("[,%]", "", text).replace("−", "-")
    assert abs(float(figure) - value) <= 0.5001 * 10.0 ** -len(figure.partition(".")[2])


def assert_table(table, values):
    values = values.to_pandas().dropna(how="all").dropna(how="all", axis=1)
    assert (list(table.index), list(table.columns)) == (list(values.index), list(map(str, values.columns)))
    for text, value in zip(table.to_numpy().ravel(), values.to_numpy().ravel(), strict=True):
        assert_printed(text, value)
