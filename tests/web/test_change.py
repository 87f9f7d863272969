"""The Change tool."""

from playwright.sync_api import expect

from tests.support.datasets import PUBLIC_DATA, needs_public_data
from tests.web.driver import VALUES


def test_a_slope_selects_by_its_direction_and_its_step_is_edited(viewer):
    page, name = viewer.page, viewer.page.locator(".step .name")
    change = VALUES[:, 20] - VALUES[:, 10]
    viewer.press("Change")
    viewer.drag((10.2 / 29, 0.5), (19.7 / 29, 0.3))
    expect(name).to_have_text("Rose from 10 to 20")
    viewer.drag((19.7 / 29 - 0.1, 0.8), (0.1, 0.6))
    expect(name).to_have_text("Fell from 3 to 17")
    for keys in ["ArrowRight"] * 7 + ["Shift+ArrowLeft"] * 4:
        page.keyboard.press(keys)
    expect(name).to_have_text("Fell from 10 to 20")
    viewer.expect_lines(change <= 0)

    viewer.type_into("Greatest change", "-50", "Enter")
    page.get_by_role("switch", name="In percent").click()
    expect(name).to_have_text("Fell by 50% or more from 10 to 20")
    viewer.expect_lines(100 * change / abs(VALUES[:, 10]) <= -50)
    viewer.press("Rose")
    viewer.expect_lines(change >= 0)


@needs_public_data
def test_two_gestures_find_where_life_expectancy_fell_in_africa(visit, client):
    path = PUBLIC_DATA / "files" / "gapminder-unfiltered.tsv"
    viewer = visit(client.upload(path, "web-gapminder", value_columns=["lifeExp"]).name)
    viewer.press("By attribute")
    viewer.page.get_by_role("checkbox", name="Africa").check()
    viewer.page.get_by_role("dialog").get_by_role("button", name="Add").click()
    viewer.press("Change")
    viewer.drag((42.2 / 57, 0.3), (46.8 / 57, 0.5), key="Control")
    expect(viewer.page.locator(".steps")).to_contain_text("Fell from 1992 to 1997")
    viewer.expect_count(19)
