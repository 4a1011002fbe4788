import codecs

from tests.dashboard.browsing import settle, visit


def test_a_download_survives_other_visitors_runs(page, address):
    page.goto(address)
    settle(page)
    with page.expect_download() as waiting:
        page.get_by_role("button", name="Table", exact=True).click()
    other = page.context.new_page()
    other.goto(address)
    settle(other)
    for name in ("Weights", "Estimates"):
        visit(other, name)
    # What a slow browser would fetch by now.
    late = page.request.get(waiting.value.url)
    assert late.body() == waiting.value.path().read_bytes()
    assert late.body().startswith(codecs.BOM_UTF8)
