"""The example of a ward's roster, on a ward that is small enough for a quick test."""

import re

from tests.support import ROOT


def test_it_plans_draws_and_explains(monkeypatch, tmp_path, capsys):
    monkeypatch.syspath_prepend(ROOT / "examples")
    import ward_roster as ward

    staff, diary = ward.read_staff()
    assert diary.shape == (30, 28) and "Inés" in diary.index
    small = staff[:8].assign(Senior="yes"), diary.iloc[:8, :7]
    changed = {"NEEDED": {"early": 1, "late": 1, "night": 1}, "SICK": ["Ada", "Greta"], "SICK_DAYS": range(2, 5)}
    for name, value in (changed | {"SHORT_DAY": 6, "ON_A_COURSE": 6, "read_staff": lambda: small}).items():
        monkeypatch.setattr(ward, name, value)
    ward.main(tmp_path / "chart.png")
    plan, new_plan, _, _, *labels = capsys.readouterr().out.splitlines()
    assert re.fullmatch(r"The plan breaks \d wishes \(optimal\)\.", plan) and new_plan.endswith("(optimal).")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
    assert "  the course" in labels and sum("on Sun 7" in label for label in labels) == 3
