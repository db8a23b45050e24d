import sqlite3
from contextlib import closing

import rdflib

from tests.support.workbench import DATA, from_bytes, said

HEART, CALLS = DATA / "heart.ofn", DATA / "calls.ofn"


def test_common_example_and_the_counterexample_of_why(cli):
    assert "\n  part-of some Heart\n" in cli("ontology", "common", HEART, "HeartWall", "HeartValve").stdout
    turtle = cli("ontology", "example", CALLS, "Call", "--not", "MobileCall", "--format", "turtle").stdout
    assert (None, rdflib.URIRef("http://example.org/calls#origin"), None) in rdflib.Graph().parse(data=turtle)
    assert "x1: Disease" in cli("ontology", "why", HEART, "Disease", "Heart", status=1).stderr


def test_stopping_keeps_the_answers_and_they_replay(cli, tmp_path):
    command = "ontology", "complete", HEART, "Heart", "Tissue", "--answers", "answers.txt"
    first = cli(*command, input="maybe\nno rock: not Heart, not Tissue\nyes\nstop\n")
    assert {"Heart SubClassOf Tissue", "rock Type (not Heart) and (not Tissue)"} < said(
        from_bytes(first.stdout.encode())
    )
    assert "2 answers. Next: Is everything that is a tissue also a heart?" in first.stderr
    assert cli(*command, input="").stdout == first.stdout


def test_a_draft_is_kept_undone_and_repaired(cli, tmp_path):
    changes = "add Cell SubClassOf LandLine", "add class Extra"
    assert "unsatisfiable:\n  Cell" in cli("ontology", "edit", CALLS, *changes, "--draft", "draft.txt").stdout
    cli("ontology", "edit", CALLS, "--draft", "draft.txt", "--undo", "-o", "next.ttl")
    assert (tmp_path / "draft.txt").read_text() == changes[0] + "\n"
    result = cli("ontology", "repair", "next.ttl", "--apply", "1", "-o", "mended.ttl")
    assert "members again:\n  Cell" in result.stdout and "version 2.0, not marked" in result.stderr
    assert not (tmp_path / "shoetree-data").exists()


def test_why_and_repair_see_a_draft_and_its_comments_stay(cli, tmp_path):
    text = "# For the phone team\nadd  Cell SubClassOf LandLine\n"
    (tmp_path / "draft.txt").write_text(text)
    assert "Cell is unsatisfiable" in cli("ontology", "why", CALLS, "--draft", "draft.txt").stdout
    cli("ontology", "repair", CALLS, "--draft", "draft.txt", "--apply", "1")
    assert (tmp_path / "draft.txt").read_text() == text + "remove Cell SubClassOf LandLine\n"


def test_saving_a_mapping_again_adds_to_it(cli):
    command = "ontology", "map", CALLS, HEART, "--name", "odd", "--save"
    cli(*command, "--pair", "Cell=Heart", "--pair", "Call<Disease")
    again = cli(*command, "--pair", "LandLine=Heart", "--remove", "Call<Disease").stderr
    assert "Saved 2 correspondences, 1 of them from before" in again
    assert "unsatisfiable: Call, Cell, LandLine" in again
    other = cli("ontology", "map", CALLS, DATA / "valves.obo", *command[4:], "--accept", "all", status=2)
    assert "odd is already a mapping of 2 pairs" in other.stderr


def test_extract(cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / "school.db")) as connection:
        connection.executescript((DATA / "school.sql").read_text())
    turtle = cli("ontology", "extract", "sqlite:///school.db", "--base", "https://example.org/db").stdout
    assert "Student SubClassOf Person" in said(from_bytes(turtle.encode()))
    assert "4 documents" in cli("load", "sqlite:///school.db", "--base", "https://example.org/db").stdout
