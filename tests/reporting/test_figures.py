import pytest

import mse
from mse import figures
from mse.reporting.style import panels, png
from tests.builders import study


@pytest.mark.parametrize("name", figures.__all__)
def test_each_figure_can_be_saved_in_each_format_and_shown_in_a_notebook(sole, tmp_path, name):
    figure = getattr(figures, name)(sole)
    for suffix, mark in (("svg", b"<?xml"), ("pdf", b"%PDF")):
        figure.savefig(tmp_path / f"figure.{suffix}")
        assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(mark)
    assert figure._repr_png_().startswith(b"\x89PNG")


def lines(figure):
    return {line.get_label(): line for line in figure.axes[0].lines}


def test_a_procedure_keeps_its_colour_and_its_line_is_the_median(sole):
    whole = lines(figures.trajectories(sole, "hyperstable"))["assessed"]
    alone = lines(figures.estimate_against_truth(sole.sel(procedure=["assessed"])))["assessed"]
    assert whole.get_color() == alone.get_color()
    assert whole.get_ydata() == pytest.approx(
        sole.biomass.sel(operating_model="hyperstable", procedure="assessed").median("replicate").values
    )
    assert figures.trajectories(sole).axes[0].get_ylabel() == "biomass (t)"


def test_a_figure_that_a_study_cannot_have_says_why():
    with pytest.raises(mse.InputError, match="a procedure with an estimator"):
        figures.estimate_against_truth(mse.run(study()))


def test_report_rebuilds_the_page_that_run_wrote(cli, tmp_path):
    mse.run(study(years=1, replicates=1), out=tmp_path / "results" / "mine")
    page = tmp_path / "results" / "mine" / "report.html"
    written = page.read_bytes()
    page.unlink()
    assert cli("report", "mine").status == 0 and page.read_bytes() == written


def test_a_study_shows_as_a_table_in_a_notebook():
    shown = mse.load("sole").change({"title": "<b>"})._repr_html_()
    assert "&lt;b&gt;" in shown and "<th>productivity_stays</th>" in shown


def test_a_name_that_no_font_can_draw_gets_a_warning():
    figure, (axes,) = panels(1)
    axes.set_title("stock \U0010fffd")
    with pytest.warns(mse.StudyWarning, match="No installed font"):
        png(figure)
