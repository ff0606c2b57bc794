"""Runs the lines of commands.txt, as `python -m labmod` does."""

import io
import runpy
import shutil
import subprocess
import sys
from contextlib import closing, redirect_stderr, redirect_stdout
from http.client import HTTPConnection
from pathlib import Path
from unittest import mock
from urllib.parse import urlsplit

import pandas as pd
from releases.program.common import OLD_FILES, threaded_client, written

import labmod as lm
from labmod.models.omage.pipeline.inputs import Inputs
from labmod.models.omage.pipeline.structure import starting_table


def command_lines():
    """Each line's words, its exit status, and some text that it prints."""
    for line in Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            words, _, expected = line.partition(" -> ")
            status, _, text = expected.partition(" ")
            yield words.split(), int(status or 0), text


def write_inputs():
    for name in ("island.csv", "island-accounts.csv", "growth.py", "drought.toml", "growth-sweep.toml"):
        shutil.copy(OLD_FILES / name, name)
    with pd.ExcelWriter("book.xlsx", engine="openpyxl") as book:
        pd.read_csv("island.csv", index_col=0).to_excel(book, sheet_name="SAM")
    written("use.csv", "good/user,farms,homes\nfood,4,12\nfuel,6,2\n")
    written("sales.csv", "good,value\nfood,32\nfuel,16\n")
    sales = lm.data.read_array("sales.csv")
    lm.data.write_dataset(sales.to_dataset(name="sales").assign(price=64 / sales), "priced.csv")
    written("goods.csv", "good,broad,fine\nfood,all,a\nfuel,all,b\n")
    written("factors.csv", "account,group\nLabour,Factors\nCapital,Factors\n")
    written("totals.csv", "account,total\nFarms,90\n")
    written("still.toml", 'description = "No change"\n[[shock]]\nvariable = "productivity"\npercent = 0\n')
    written("cuts.toml", '[[shock]]\nvariable = "tariff_rate"\npercent = [-50, -100]\n')
    written("same.toml", '[[shock]]\nvariable = "entrants"\npercent = 0\n')
    written("entry.toml", 'draws = 9\n[[shock]]\nvariable = "entrants"\npercent = { uniform = [0, 5] }\n')
    lm.data.write_dataset(starting_table(Inputs()), "table.nc")


def run(words):
    printed = io.StringIO()
    with mock.patch.object(sys, "argv", words), redirect_stdout(printed), redirect_stderr(printed):
        try:
            runpy.run_module("labmod", run_name="__main__")
        except SystemExit as stop:
            return stop.code or 0, printed.getvalue()
    return 0, printed.getvalue()


def visit(words):
    """The explorer runs until it is stopped, so it gets a process of its own."""
    with subprocess.Popen([sys.executable, "-m", *words], stdout=subprocess.PIPE, text=True) as process:
        try:
            address = urlsplit(process.stdout.readline().strip())
            assert address.hostname == "127.0.0.1"
            with closing(HTTPConnection(address.netloc, timeout=60)) as connection:
                connection.request("GET", "/")
                return 0, connection.getresponse().read().decode()
        finally:
            process.terminate()


if __name__ == "__main__":
    write_inputs()
    with threaded_client() as client:
        for words, expected_status, expected_text in command_lines():
            words = [client.scheduler.address if word == "SCHEDULER" else word for word in words]
            status, printed = visit(words) if words[1] == "explore" else run(words)
            assert status == expected_status and expected_text in printed, (" ".join(words), status, printed)
