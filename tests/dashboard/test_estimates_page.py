from tests.dashboard.driving import open_page, words


def test_it_opens_on_the_schools_with_a_finding_and_a_table():
    app = open_page("estimates")
    assert "of 57 domains publishable" in words(app.subheader[0])
    assert len(app.dataframe[0].value) == 57
