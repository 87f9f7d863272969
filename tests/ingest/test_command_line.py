import numpy as np

from tests.support.commands import linebrush

TEXT = "land,year,pop,gdp\na,1,1,2\na,2,3,4\n=b,1,5,6\n=b,2,7,8\n"
STEPS = '[{"add": {"rectangle": {"x0": 1, "x1": 2, "y0": 5, "y1": 9}}}]'


def test_inspect_names_the_flag_that_answers_a_question_and_each_choice():
    asked = linebrush("inspect", "-", input=TEXT)
    assert asked.returncode == 1
    assert "'pop', 'gdp'. Choose one with --value-columns, or give --kind parallel" in asked.stderr
    told = linebrush("inspect", "-", "--value-columns", "gdp", input=TEXT).stdout
    for words in ("2 lines of 2 samples", "--layout long", "--id-columns land", "'gdp': 2 to 8"):
        assert words in told


def test_select_exports_to_a_file_or_standard_output(tmp_path):
    command = ["select", "-", "--steps", STEPS, "--value-columns", "pop"]
    assert linebrush(*command, "--format", "csv", input=TEXT).stdout == "land,1,2\n'=b,5,7\n"
    linebrush(*command, "--content", "mask", "-o", tmp_path / "mask.npy", input=TEXT, check=True)
    assert np.load(tmp_path / "mask.npy").tolist() == [False, True]
    assert "--format" in linebrush(*command, "-o", tmp_path / "a.xls", input=TEXT).stderr


def test_inspect_says_which_axes_are_logarithmic():
    told = linebrush("inspect", "-", "--log-axes", "b", input="a,b\n1,10\n2,1000\n").stdout
    assert "'a': 1 to 2\n" in told
    assert "'b': 10 to 1000, logarithmic\n" in told
