"""The playground as a person uses it."""

import json
from typing import Any

from playwright.sync_api import Download, Locator, Page, expect


class Playground:
    def __init__(self, page: Page) -> None:
        self.page = page
        self.outcome = page.locator("#outcome")
        self.check = page.locator("#check")

    def visit(self, url: str) -> None:
        self.page.goto(url)
        expect(self.check).not_to_be_empty()

    def press(self, name: str) -> None:
        self.page.get_by_role("button", name=name, exact=True).click()

    def choose_tab(self, name: str) -> None:
        self.page.get_by_role("tab", name=name, exact=True).click()

    def field(self, label: str, row: int = 0) -> Locator:
        return self.page.locator("#form").get_by_label(label, exact=True).nth(row)

    def open_example(self, name: str) -> None:
        card = self.page.locator(f"[data-example={name}]")
        card.click()
        expect(card).to_have_attribute("aria-current", "true")

    def enter(self, problem: dict[str, Any] | str) -> None:
        self.choose_tab("JSON")
        self.page.locator("#json").fill(problem if isinstance(problem, str) else json.dumps(problem))

    def text(self) -> str:
        self.choose_tab("JSON")
        return self.page.locator("#json").input_value()

    def solve(self, headline: str = "Solved") -> None:
        self.press("Solve")
        expect(self.outcome.locator("h3")).to_contain_text(headline)

    def row(self, table: str, name: str) -> list[str]:
        rows = self.page.locator(f"#{table} tbody tr")
        return rows.filter(has=self.page.locator("th").get_by_text(name, exact=True)).locator("td").all_text_contents()

    def fact(self, term: str) -> Locator:
        return self.outcome.locator("dl div").filter(has=self.page.get_by_text(term, exact=True)).locator("dd")

    def open_file(self, name: str, content: bytes, beside: dict[str, bytes] | None = None) -> None:
        with self.page.expect_file_chooser() as chooser:
            self.press("Open")
        files = {name: content} | (beside or {})
        chooser.value.set_files([{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()])

    def paste(self, text: str, label: str = "Paste columns from a spreadsheet", row: int = 0) -> None:
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.field(label, row).press("Control+V")

    def save(self) -> Download:
        with self.page.expect_download() as download:
            self.press("Save")
        return download.value

    def download(self) -> dict[str, Any]:
        with self.page.expect_download() as download:
            self.press("Download result")
        return json.loads(download.value.path().read_bytes())

    def export(self, tab: str) -> str:
        """What the Copy button puts on the clipboard."""
        self.press("Share")
        self.choose_tab(tab)
        expect(self.page.locator("#export-text")).not_to_have_value("")
        self.press("Copy")
        expect(self.page.locator("#export-note")).to_have_text("Copied.")
        self.press("Close")
        return self.page.evaluate("navigator.clipboard.readText()")

    def call(self, module: str, function: str, *arguments: object) -> Any:
        """The value of one of the page's own functions, or the message of its error."""
        script = """async ([module, name, values]) => {
            const exported = await import(`./playground/${module}`);
            try { return exported[name](...values); } catch (error) { return error.message; }
        }"""
        return self.page.evaluate(script, [module, function, list(arguments)])
