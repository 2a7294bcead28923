"""Uses the page as a person does: by roles, labels and the keyboard."""

from pathlib import Path

EXAMPLE = Path(__file__).parents[3] / "examples" / "maker-taker.yaml"
TEXT = EXAMPLE.read_text()


def line_of(fragment, text=TEXT):
    return text[: text.index(fragment)].count("\n") + 1


class Workbench:
    def __init__(self, page):
        self.page = page
        self.editor = page.get_by_role("textbox", name="YAML editor")
        self.problems = page.get_by_role("region", name="Problems")
        self.tests = page.get_by_role("region", name="Tests")
        self.view = page.get_by_role("tabpanel")
        self.total = self.view.get_by_role("definition")
        self.faults = []
        self.requests = []
        page.on("console", lambda m: m.type in ("error", "warning") and self.faults.append(m.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def visit(self, url):
        self.page.goto(url)
        self.tests.get_by_text("passed").or_(self.tests.get_by_text("None written")).wait_for()
        return self

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def show(self, view):
        self.page.get_by_role("tab", name=view).click()

    def write(self, text):
        self.editor.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(text)

    def retype(self, old, new):
        """Finds the text with the editor's own search, and types over it."""
        self.editor.press("ControlOrMeta+Home")
        self.editor.press("ControlOrMeta+f")
        self.field("Find").fill(old)
        self.field("Find").press("Shift")
        self.field("Find").press("Enter")
        self.field("Find").press("Escape")
        self.page.keyboard.type(new)

    def open(self, name, data):
        with self.page.expect_file_chooser() as chooser:
            self.button("Open file…").click()
        chooser.value.set_files({"name": name, "mimeType": "application/yaml", "buffer": data})

    def download(self, button="Download"):
        with self.page.expect_download() as download:
            self.button(button).click()
        return download.value.suggested_filename, download.value.path().read_bytes()

    def figure(self, caption):
        return self.view.get_by_role("figure").filter(has=self.page.locator("figcaption", has_text=caption))

    def read_chart(self, caption, *keys):
        for key in keys:
            self.figure(caption).get_by_role("img").press(key)
        return self.figure(caption).get_by_role("paragraph")
