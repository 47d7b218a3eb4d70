import re

from credcore.output.documents.sheet import quote_sheet
from tests.export.studies import desk, fullest


def test_a_quote_sheet_prints_on_one_a4_page(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 703, "height": 1024})  # A4 within its margins
    for study in (desk(8), fullest()):
        page.set_content(quote_sheet(study, study.book.risks[0]).decode())
        printed = page.pdf(prefer_css_page_size=True)
        assert re.findall(rb"/MediaBox \[0 0 (\d+)\S* (\d+)", printed) in (
            [(b"594", b"841")],
            [(b"595", b"841")],
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 703  # or it is shrunk
