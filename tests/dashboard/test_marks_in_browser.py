"""Every mark of every chart lies in the picture that the visitor sees."""

import pytest

from tests.dashboard.browsing import settle

# A mark is hidden if it is outside its picture, or outside anything that clips the picture. A
# picture that has scrolled out of the window is not hidden, so only sideways scrolling counts.
HIDDEN_MARKS = """() => [...document.querySelectorAll('.stVegaLiteChart svg.marks')]
  .filter(svg => svg.checkVisibility())
  .map(svg => {
    let { left, right, top, bottom } = svg.getBoundingClientRect();
    const hidden = [];
    for (let box = svg; box; box = box.parentElement) {
      const style = getComputedStyle(box), edge = box.getBoundingClientRect();
      if (style.clipPath !== 'none') hidden.push('the picture is cropped');
      if (style.overflowX !== 'visible' || box.matches('.stVegaLiteChart')) {
        left = Math.max(left, edge.left);
        right = Math.min(right, edge.right);
      }
      if (['hidden', 'clip'].includes(style.overflowY) || box.matches('.stVegaLiteChart')) {
        top = Math.max(top, edge.top);
        bottom = Math.min(bottom, edge.bottom);
      }
      if (box.matches('.stMain')) break;
    }
    const marks = [...svg.querySelectorAll('.role-mark > *, .role-legend-label text')];
    for (const mark of marks) {
      const at = mark.getBoundingClientRect();
      if (!at.width && !at.height) continue;
      const isCut = mark.parentElement.hasAttribute('clip-path');
      const beyond = Math.max(left - at.left, at.right - right, top - at.top, at.bottom - bottom);
      if (isCut || beyond > 1.5)
        hidden.push(mark.getAttribute('aria-label') || mark.textContent || mark.tagName);
    }
    return { marks: marks.length, hidden: hidden.slice(0, 3) };
  })"""

# Each page, and at least how many charts it has.
PAGES = {
    "": 5,
    "weights": 3,
    "compare": 2,
    "diagnostics": 4,
    "report": 1,
    "simulate": 5,
    "plan": 3,
    "learn": 8,
}


def faults(page, place):
    settle(page)
    page.wait_for_function(
        "[...document.querySelectorAll('.stVegaLiteChart')]"
        ".every(chart => !chart.checkVisibility() || chart.querySelector('.role-mark'))"
    )
    page.wait_for_timeout(300)  # a chart is fitted to its width after it is first drawn
    charts = page.evaluate(HIDDEN_MARKS)
    return [(place, chart["hidden"] if chart["marks"] else ["no marks"]) for chart in charts]


def every_chart(page):
    """For each chart behind each tab and fold, its place and its hidden marks."""
    main = page.get_by_test_id("stMain")
    settle(page)
    for fold in (
        main.locator("summary", has_text=("best setting")).all()
        + main.locator("summary", has_text="The rule:").all()
    ):
        fold.dispatch_event("click")
        settle(page)
    found = faults(page, "first")
    for tab in main.get_by_role("tab").all()[1:]:
        tab.press("Enter")
        found += faults(page, tab.inner_text())
    return found


@pytest.mark.parametrize("width", [1366, 390])
@pytest.mark.parametrize("path", PAGES)
def test_each_mark_is_in_the_visible_picture(path, width, page, address):
    page.set_viewport_size({"width": width, "height": 768})
    page.goto(f"{address}/{path}")
    found = every_chart(page)
    assert [one for one in found if one[1]] == []
    assert len(found) >= PAGES[path]


def test_so_is_each_mark_over_time(page, address):
    page.goto(f"{address}/?example=labour_force")
    found = every_chart(page)
    assert [hidden for place, hidden in found if place == "One domain"] == [[], []]


def test_so_is_each_mark_of_two_scenarios(page, address):
    page.goto(f"{address}/compare")
    page.get_by_role("tab", name="Scenarios").click()
    page.get_by_role("button", name="Pin scenario").click()
    settle(page)
    page.get_by_role("radio", name="2/3 (LFS)").click()
    page.get_by_text("domains move").first.wait_for()
    assert faults(page, "Scenarios") == [("Scenarios", [])]


@pytest.mark.parametrize("width", [1366, 390])
def test_so_is_each_row_of_the_heat_map(width, page, address):
    """It is the one chart that Plotly draws, and its cells are one image."""
    page.set_viewport_size({"width": width, "height": 768})
    page.goto(f"{address}/weights")
    every_chart(page)
    chart = page.get_by_test_id("stPlotlyChart")
    rows, (last, first) = chart.locator(".js-plotly-plot").evaluate(
        "plot => [plot.data[0].y.length, plot.layout.yaxis.range]"
    )
    assert first <= -0.5 < rows - 0.5 <= last
    frame = chart.bounding_box()
    assert 0 <= frame["x"] < frame["x"] + frame["width"] <= width
    for mark in (".hm image", ".scatterlayer .js-line", ".colorbar"):
        box = chart.locator(mark).bounding_box()
        for start, length in (("x", "width"), ("y", "height")):
            assert box[start] >= frame[start] - 1.5
            assert box[start] + box[length] <= frame[start] + frame[length] + 1.5


def test_a_cropped_chart_is_found(page, address):
    page.goto(address)
    page.add_style_tag(content=".stVegaLiteChart .marks { margin-top: -90px; }")
    assert faults(page, "first")[0][1]
