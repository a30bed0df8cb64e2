"""Steps that browser tests share."""

from benchmarks import live


def send(page, path):
    page.get_by_text("Upload", exact=True).first.click()
    page.locator("input[type=file]").first.set_input_files(path)
    page.get_by_text("Already blurred").or_(page.get_by_role("alert")).first.wait_for()
    live.settle(page)


def download(page, name="Download"):
    with page.expect_download() as event:
        page.get_by_role("button", name=name).first.click()
    return event.value
