"""What happens between the command and the first map."""

import subprocess
import sys
import threading

import geo
from dashboard.state import opening
from dashboard.state.launch import Launch
from geo.engine import assessment
from geo.storage import shelf, workspace


def test_the_server_listens_before_the_engine_is_loaded():
    code = """import sys
from dashboard.cli import commands, server
from dashboard.web import application
commands.application("serve")
print([name for name in ("geo.engine", "geo.rules", "geo.formats.read", "pandas") if name in sys.modules])"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_a_tab_that_waits_for_the_first_assessment_is_told_its_progress(monkeypatch):
    study, assess = shelf.store_of(workspace.create(geo.example())).study, assessment.assess
    started, seen, told = threading.Event(), threading.Event(), []

    def slow(study, context):
        context.progress(0.4, "Pairs")
        started.set()
        assert seen.wait(60)
        return assess(study, context)

    opening._load(Launch())  # So that no module is imported while `assess` is replaced.
    monkeypatch.setattr(opening, "_opening", opening._Opening())
    monkeypatch.setattr(assessment, "assess", slow)
    opening.begin(Launch())
    assert started.wait(60)
    opening.wait()
    assert opening.assessment_of(study, lambda *now: (told.append(now), seen.set())).count("conflict") == 4
    assert told[0] == (0.4, "Pairs") and opening.assessment_of(study, print) is None
