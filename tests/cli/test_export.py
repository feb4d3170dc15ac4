import pytest

from pymoo_muica import get_problem, read_problem
from pymoo_muica.cli import main


@pytest.mark.parametrize("name", ["mine", "mine.xlsx", "mine.csv"])
def test_export_saves_the_system_with_its_options(tmp_path, capsys, name):
    path = tmp_path / name
    options = ["--demand", "2400", "--valve-origin", "segment"]
    assert main(["export", "chiang10", str(path), *options]) == 0
    assert read_problem(path) == get_problem("chiang10", 2400, valve_origin="segment")
    assert capsys.readouterr() == (f"Wrote chiang10 (10 units, 2400 MW) to {path}\n", "")


def test_export_overwrites_only_with_force(tmp_path, capsys):
    path = tmp_path / "mine.csv"
    path.write_text("my data")
    assert main(["export", "walters3", str(path)]) == 2
    assert "--force" in capsys.readouterr().err
    assert path.read_text() == "my data"
    assert main(["export", "walters3", str(path), "--force"]) == 0
    assert read_problem(path) == get_problem("walters3")


def test_readings_go_to_stderr(tmp_path, capsys):
    (tmp_path / "typed.csv").write_text("Pmin,Pmax,a,b,c,bus\n50,400,310,7.5,0.002,4\n")
    words = ["export", str(tmp_path / "typed.csv"), str(tmp_path / "clean"), "--demand", "300"]
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert "a as constant" in err and "6 (bus)" in err
    assert len(out.splitlines()) == 1
    assert read_problem(tmp_path / "clean").units[0].fuels[0].quadratic == 0.002
