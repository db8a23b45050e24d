"""Using the workbench's pages in a browser."""

from tests.support.knowledge import PREFIXES


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).first.click()


def open_tab(page, name):
    with page.expect_navigation():
        page.get_by_label("Tools").get_by_role("link", name=name).click()


def sees(page, text):
    assert text in page.locator("main").inner_text()


def slip_at(page, label):
    """The message that is tied to a field."""
    field = page.get_by_label(label).and_(page.locator("[aria-invalid]"))
    return page.locator("#" + field.get_attribute("aria-describedby")).inner_text()


def turtle_file(name, text):
    return {"name": name, "mimeType": "text/turtle", "buffer": (PREFIXES + text).encode()}


def upload_turtle(page, root, name, text):
    page.goto(root)
    page.get_by_label("Ontology file").set_input_files(turtle_file(name, text))
    press(page, "Upload")
